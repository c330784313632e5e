import { once } from 'node:events';
import { createServer, type RequestListener, type ServerResponse } from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import { SECOND } from '../base/clock.js';
import { cannotStart, messageOf } from '../base/errors.js';
import type { Config } from '../config/schema.js';

export interface Listener {
  port: number;
  /** Where this process reaches itself. */
  localOrigin: string;
  /** Requests that came before this call have waited for it. */
  serve(handler: RequestListener): void;
  /** Takes no new request, and gives those under way ten seconds to finish. */
  close(): Promise<void>;
}

const REASONS: Record<string, string> = {
  EADDRINUSE: 'the port is already in use. Stop what holds it, or set listen.port (SALLYPORT_LISTEN_PORT)',
  EACCES: 'this user may not open that port. Set listen.port to one above 1023',
  EADDRNOTAVAIL: 'this machine has no such address. Check listen.host',
};

export async function listen({ host, port }: Config['listen']): Promise<Listener> {
  let handler: RequestListener | undefined;
  let closing = false;
  const early: Parameters<RequestListener>[] = [];
  // By connection, since a pipelined response that still waits for its turn is not told when that is cut.
  const open = new Map<Socket, Set<ServerResponse>>();
  const underWay = (): ServerResponse[] => [...open.values()].flatMap((responses) => [...responses]);
  // Longer than a load balancer keeps an idle connection, so that it never reuses one that we are closing.
  const server = createServer(
    { keepAliveTimeout: 75 * SECOND, requestTimeout: 120 * SECOND, maxHeaderSize: 32 * 1024 },
    (request, response) => {
      const responses = open.get(request.socket);
      responses?.add(response.on('close', () => responses.delete(response)));
      if (closing) response.shouldKeepAlive = false;
      if (handler) handler(request, response);
      else early.push([request, response]);
    },
  );
  server.on('connection', (socket: Socket) => {
    open.set(socket, new Set());
    socket.on('close', () => open.delete(socket));
  });
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    const reason = REASONS[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
    throw cannotStart(`Cannot listen on ${host}:${port}: ${reason}.`, error);
  }

  const bound = server.address() as AddressInfo;
  const own = { '0.0.0.0': '127.0.0.1', '::': '::1' }[bound.address] ?? bound.address;
  return {
    port: bound.port,
    localOrigin: `http://${own.includes(':') ? `[${own}]` : own}:${bound.port}`,
    serve(ready) {
      handler = ready;
      for (const pair of early.splice(0)) ready(...pair);
    },
    async close() {
      closing = true;
      for (const response of underWay()) response.shouldKeepAlive = false;
      const deadline = performance.now() + (handler ? 10 * SECOND : 0);
      // Browsers open connections ahead of need, which Node does not count as idle.
      const watch = setInterval(() => {
        if (underWay().length === 0 || performance.now() > deadline) server.closeAllConnections();
      }, 20);
      await new Promise((resolve) => server.close(resolve));
      clearInterval(watch);
    },
  };
}
