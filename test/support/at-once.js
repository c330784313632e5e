import { once } from 'node:events';
import { request } from 'node:http';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { basic } from './remote.js';

/**
 * Posts one form `count` times over sockets that are all open beforehand, spread across `servers`.
 * Without that, connecting staggers the requests and no race shows.
 */
export async function postAtOnce(servers, path, client, fields, { count = 20, headers } = {}) {
  const nodes = [servers].flat();
  const sockets = await Promise.all(
    Array.from({ length: count }, async (_, index) => {
      const { hostname, port } = new URL(nodes[index % nodes.length].localOrigin);
      const socket = connect(Number(port), hostname);
      await once(socket, 'connect');
      return socket;
    }),
  );
  const body = new URLSearchParams({
    ...(client && !client.client_secret && { client_id: client.client_id }),
    ...fields,
  });
  const options = {
    method: 'POST',
    path: new URL(nodes[0].issuer + path).pathname,
    headers: {
      'content-type': 'application/x-www-form-urlencoded',
      ...(client?.client_secret && { authorization: basic(client) }),
      ...headers,
    },
  };
  return Promise.all(
    sockets.map(async (socket) => {
      const [response] = await once(
        request({ ...options, createConnection: () => socket }).end(body.toString()),
        'response',
      );
      return { status: response.statusCode, body: JSON.parse((await text(response)) || 'null') };
    }),
  );
}
