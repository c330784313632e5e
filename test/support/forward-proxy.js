import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { connect } from 'node:net';

/**
 * A forward proxy for the enclosing `describe`. It notes each request in `seen`, and takes the port from it but never
 * the host: all that it reaches is 127.0.0.1. While `mode` is `refusing` or `silent`, it opens no tunnel.
 */
export function useForwardProxy() {
  const proxy = { seen: [] };
  const sockets = new Set();
  const note = ({ method, url, headers }) => {
    proxy.seen.push(`${method} ${url}`);
    proxy.authorization = headers['proxy-authorization'];
  };
  const server = createServer((incoming, outgoing) => {
    note(incoming);
    const { port, pathname, search } = new URL(incoming.url);
    const { method, headers } = incoming;
    const onward = request({ host: '127.0.0.1', port, path: pathname + search, method, headers }, (answer) =>
      answer.pipe(outgoing.writeHead(answer.statusCode, answer.headers)),
    );
    incoming.pipe(onward.on('error', () => outgoing.destroy()));
  });
  server.on('connect', (incoming, socket) => {
    note(incoming);
    sockets.add(socket.on('error', () => {}));
    if (proxy.mode === 'refusing') socket.end('HTTP/1.1 403 Forbidden\r\n\r\n');
    if (proxy.mode) return;
    const onward = connect(incoming.url.split(':').at(-1), '127.0.0.1', () => {
      socket.write('HTTP/1.1 200 OK\r\n\r\n');
      socket.pipe(onward).pipe(socket);
    });
    sockets.add(onward.on('error', () => socket.destroy()));
  });
  before(async () => {
    await once(server.listen(0, '127.0.0.1'), 'listening');
    proxy.url = `http://127.0.0.1:${server.address().port}`;
    /** Settings for `outbound`. By default loopback would be reached directly. */
    proxy.settings = { http_proxy: proxy.url, https_proxy: proxy.url, no_proxy: [] };
  });
  beforeEach(() => void Object.assign(proxy, { seen: [], mode: undefined }));
  after(() => {
    for (const socket of sockets) socket.destroy();
    server.close().closeAllConnections();
  });
  return proxy;
}
