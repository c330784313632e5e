import { clientSchema, type ClientSettings } from '../../config/client.js';
import { resourceSchema, type Resource } from '../../config/resource.js';
import { ADMIN_ROLE, isLoopback } from '../../config/values.js';
import type { Platform } from '../platform/platform.js';

export const PLAYGROUND_CLIENT_ID = 'sallyport-playground';

type Site = Pick<Platform, 'config' | 'issuer'>;

export function hasPlayground({ config, issuer }: Site): boolean {
  return config.playground ?? isLoopback(issuer);
}

export function apiResource(issuer: string): Resource {
  return {
    ...resourceSchema.parse({ id: `${issuer}/api` }),
    scopes: { account: {}, admin: { roles: [ADMIN_ROLE] } },
  };
}

/** No API accepts this audience, so the tokens that the playground shows open nothing but userinfo. */
export function playgroundResource(site: Site): Resource | undefined {
  return hasPlayground(site) ? resourceSchema.parse({ id: `${site.issuer}/playground` }) : undefined;
}

export function playgroundClient(site: Site & Pick<Platform, 'keyring'>): ClientSettings | undefined {
  if (!hasPlayground(site)) return undefined;
  const home = `${site.issuer}/playground`;
  return clientSchema.parse({
    client_id: PLAYGROUND_CLIENT_ID,
    client_name: 'Playground',
    client_secret: site.keyring.mac('playground', ''),
    client_uri: home,
    redirect_uris: [`${home}/callback`],
    post_logout_redirect_uris: [home],
    scope: 'openid profile email roles offline_access',
    resources: [home],
  });
}
