import { AppError } from '../../../base/errors.js';
import type { Directory } from '../../../storage/contract/directory.js';
import type { State } from '../../../storage/contract/state.js';
import type { Metrics } from './metrics.js';

type Method = (...args: unknown[]) => Promise<unknown>;

/** The same stores, with each call that serves a request timed. Operations are named by the contract. */
export function timedStores(
  { directory, state }: { directory: Directory; state: State },
  metrics: Metrics,
): { directory: Directory; state: State } {
  function timed<T extends object>(store: string, part: string, target: T): T {
    const timing = (name: string, method: Method): Method => {
      const operation = `${part}.${name}`;
      return async (...args) => {
        const started = performance.now();
        let failed = false;
        try {
          return await method.apply(target, args);
        } catch (error) {
          failed = !(error instanceof AppError) || error.status >= 500;
          throw error;
        } finally {
          metrics.storeCalled(store, operation, performance.now() - started, failed);
        }
      };
    };
    return new Proxy(target, {
      get(_, name): unknown {
        const member: unknown = Reflect.get(target, name);
        return typeof member === 'function' ? timing(String(name), member as Method) : member;
      },
    });
  }

  return {
    directory: {
      ...directory,
      accounts: timed('directory', 'accounts', directory.accounts),
      audit: timed('directory', 'audit', directory.audit),
      records: (kind) => timed('directory', 'records', directory.records(kind)),
    },
    state: {
      ...state,
      table: (kind) => timed('state', 'entries', state.table(kind)),
      windows: timed('state', 'windows', state.windows),
      ledger: timed('state', 'ledger', state.ledger),
    },
  };
}
