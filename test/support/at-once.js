import { once } from 'node:events';
import { Agent, request } from 'node:http';
import { text } from 'node:stream/consumers';
import { basic } from './remote.js';

async function send(url, options, body) {
  const [response] = await once(request(url, options).end(body), 'response');
  return { status: response.statusCode, body: JSON.parse((await text(response)) || 'null') };
}

/**
 * Posts one form `count` times, spread across `servers`, so that the requests arrive in one turn of the event loop.
 * Each goes over a connection that has been answered before. An open socket is not enough: a server accepts one
 * connection a turn, and on SQLite a request is past its check before the next is read, so no race would show.
 */
export async function postAtOnce(servers, path, client, fields, { count = 20, headers } = {}) {
  const nodes = [servers].flat();
  const lines = Array.from({ length: count }, (_, index) => ({
    origin: nodes[index % nodes.length].localOrigin,
    agent: new Agent({ keepAlive: true, maxSockets: 1 }),
  }));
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
  try {
    await Promise.all(lines.map(({ origin, agent }) => send(`${origin}/healthz`, { agent })));
    return await Promise.all(
      lines.map(({ origin, agent }) => send(origin, { ...options, agent }, body.toString())),
    );
  } finally {
    for (const { agent } of lines) agent.destroy();
  }
}
