import { storeUnavailable } from '../../base/errors.js';
import type { Log } from '../../base/log.js';
import type { State } from '../contract/state.js';
import type { Connection } from './connect.js';

const refuse = (reason: string): Promise<never> =>
  Promise.reject(storeUnavailable('Redis', new Error(reason)));

/** Calls that reach the Redis of this moment or fail. The client has a new stream after each reconnection. */
export function pinned(direct: Connection): Connection {
  const { stream } = direct.client;
  return {
    ...direct,
    call: (work) => (direct.client.stream === stream ? direct.call(work) : refuse('Reconnected meanwhile')),
  };
}

/** Calls that are refused from a reconnection until the Redis that answers now has caught up. */
export function gated(
  direct: Connection,
  log: Log,
): { connection: Connection } & Pick<State, 'afterReconnecting'> {
  const { client } = direct;
  let catchUp: (() => Promise<void>) | undefined;
  let trusted = client.stream;
  let running = false;
  let failing = false;

  async function tryToOpen(): Promise<void> {
    if (!catchUp || running || client.status !== 'ready') return;
    const { stream } = client;
    running = true;
    try {
      await catchUp();
      trusted = stream;
      failing = false;
    } catch (err) {
      if (!failing)
        log.warn({ err }, 'Redis is not used until the latest revocations have been applied to it');
      failing = true;
    }
    running = false;
  }
  client.on('ready', () => void tryToOpen());

  return {
    afterReconnecting: (work) => void (catchUp = work),
    connection: {
      ...direct,
      call(work) {
        if (!catchUp || client.stream === trusted) return direct.call(work);
        void tryToOpen();
        return refuse('Not yet connected again and caught up with the revocations');
      },
    },
  };
}
