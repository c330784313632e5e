import { once } from 'node:events';
import { createServer, request } from 'node:http';

/** A round-robin proxy for the origins in `targets`. `trail` has the index of the one that got each request. */
export async function startProxy() {
  const targets = [];
  const trail = [];
  const server = createServer((incoming, outgoing) => {
    const index = trail.length % targets.length;
    trail.push(index);
    const headers = { ...incoming.headers, 'x-forwarded-for': incoming.socket.remoteAddress };
    const forwarded = request(targets[index] + incoming.url, { method: incoming.method, headers }, (answer) =>
      answer
        .on('error', () => outgoing.destroy())
        .pipe(outgoing.writeHead(answer.statusCode, answer.headers)),
    );
    incoming.pipe(forwarded.on('error', () => outgoing.destroy()));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    origin: `http://127.0.0.1:${server.address().port}`,
    targets,
    trail,
    close: () => void server.close().closeAllConnections(),
  };
}
