import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { certificate } from '../../advanced/support.js';
import { ORDERS } from '../../support/settings.js';

export const CALLBACK = 'https://tool.example.com/callback';

export const tool = {
  client_name: 'Handy Tool',
  redirect_uris: [CALLBACK],
  grant_types: ['authorization_code', 'refresh_token'],
  token_endpoint_auth_method: 'none',
};

export const open = (more = {}, throttles = {}) => ({
  dynamic_registration: 'open',
  dynamic_clients: { resources: [ORDERS], ...more },
  throttles: { client_registrations: 'off', ...throttles },
});

export async function send(server, method, url, body, token) {
  const response = await server.fetch(url, {
    method,
    headers: { 'content-type': 'application/json', ...(token && { authorization: `Bearer ${token}` }) },
    body: typeof body === 'string' ? body : JSON.stringify(body),
  });
  const { status, headers } = response;
  return { status, headers, body: JSON.parse((await response.text()) || 'null') };
}

export const register = (server, fields, token) =>
  send(server, 'POST', '/oauth/register', { ...tool, ...fields }, token);

export const manage = (server, method, client, body) =>
  send(server, method, client.registration_client_uri, body, client.registration_access_token);

/** A newly registered client, as an `App`. */
export async function registeredApp(server, fields) {
  const { status, body } = await register(server, fields);
  if (status !== 201) throw new Error(`Not registered: ${JSON.stringify(body)}`);
  return server.app(body);
}

/** An https site on loopback that serves metadata documents. A server trusts it if started with its `env`. */
export async function documentSite(folder) {
  const { pem } = certificate(folder, 'site', '/CN=localhost', { altName: 'DNS:localhost' });
  const answers = new Map();
  const seen = { connections: 0, paths: [] };
  const server = createServer(
    { cert: pem, key: readFileSync(join(folder, 'site.key')) },
    (request, response) => {
      seen.paths.push(request.url);
      const { status = 200, headers, body } = answers.get(request.url) ?? { status: 404 };
      response.writeHead(status, { 'content-type': 'application/json', ...headers }).end(body);
    },
  );
  server.on('connection', () => seen.connections++);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const origin = `https://localhost:${server.address().port}`;
  return {
    origin,
    seen,
    env: { NODE_EXTRA_CA_CERTS: join(folder, 'site.pem') },
    fetches: ({ client_id }) => seen.paths.filter((path) => origin + path === client_id).length,
    /** Serves a document, and gives the client that it describes. */
    publish(name, fields, answer) {
      const document = { client_id: `${origin}/${name}.json`, ...tool, ...fields };
      answers.set(`/${name}.json`, { body: JSON.stringify(document), ...answer });
      return { client_id: `${origin}/${name}.json`, redirect_uris: document.redirect_uris };
    },
    close: () => server.close().closeAllConnections(),
  };
}
