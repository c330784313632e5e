import { App } from './app.js';
import { Visitor } from './visitor.js';

export function basic({ client_id, client_secret }) {
  return `Basic ${Buffer.from(`${client_id}:${client_secret}`).toString('base64')}`;
}

/** The ways to talk to a server at `localOrigin`. Requests for its issuer go there, as through a proxy. */
export function remote(issuer, localOrigin) {
  const server = {
    issuer,
    localOrigin,
    /** Takes a URL, or a path under the issuer. */
    fetch(target, options) {
      const url = new URL(String(target).startsWith('/') ? issuer + target : target);
      if (url.origin !== new URL(issuer).origin) throw new Error(`${url} is not this server`);
      return fetch(localOrigin + url.pathname + url.search, options);
    },
    /** Posts a form to a protocol endpoint as a client, and gives the status, the headers and the JSON. */
    async post(path, client, fields, headers) {
      const response = await server.fetch(path, {
        method: 'POST',
        headers: { ...(client?.client_secret && { authorization: basic(client) }), ...headers },
        body: new URLSearchParams({
          ...(client && !client.client_secret && { client_id: client.client_id }),
          ...fields,
        }),
      });
      const text = await response.text();
      return {
        status: response.status,
        headers: response.headers,
        body: text ? JSON.parse(text) : undefined,
      };
    },
    app: (client, authentication) => App.connect(server, client, authentication),
    visitor: (headers) => new Visitor(server, headers),
  };
  return server;
}
