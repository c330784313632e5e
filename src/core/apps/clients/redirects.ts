import { isPublic, originsOf, type Client } from './client.js';

const LOOPBACK = /^(http:\/\/(?:localhost|127\.0\.0\.1|\[::1\]))(?::\d{1,5})?(?=[/?]|$)/;

/** RFC 8252, 7.3: an app on the person's own machine cannot know which port will be free. */
function matches(client: Client, registered: string, presented: string): boolean {
  if (registered === presented) return true;
  const anyPort = isPublic(client) || client.metadata.application_type === 'native';
  return (
    anyPort &&
    URL.canParse(presented) &&
    registered.replace(LOOPBACK, '$1') === presented.replace(LOOPBACK, '$1')
  );
}

export function isRegistered(client: Client, uris: string[], presented: string): boolean {
  return uris.some((uri) => matches(client, uri, presented));
}

export function allowsOrigin(client: Client, origin: string): boolean {
  return isRegistered(client, originsOf(client), origin);
}

/** What to tell a person of where a URI leads. After a custom scheme, the host is whatever the app cares to write. */
export function destinationOf(uri: string): string | undefined {
  const url = URL.parse(uri);
  return url && /^https?:$/.test(url.protocol) ? url.host : url?.protocol.slice(0, -1);
}
