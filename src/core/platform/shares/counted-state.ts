import type { Purse } from '../../../base/origin.js';
import type { Lifetime, State, StateTable } from '../../../storage/contract/state.js';
import type { Shares } from './shares.js';
import { weightOf } from './weights.js';

/** Entries that exist because an account's owner signed in, whoever then asks for them. */
const OF_AN_ACCOUNT = new Set(['session', 'session-client', 'grant', 'code']);
/** They may fill only so much of the account's share, so that an app in a loop keeps nobody from signing in. */
const TOKENS = new Set(['access-token', 'refresh-token']);
const TOKENS_PART = 3 / 4;
/** The server's own notes, of which no caller can cause more. */
const FREE = new Set(['lock', 'job-claim', 'webhook-result', 'webhook-drop']);

function accountOf(value: unknown, { owner }: Lifetime): string | undefined {
  const { accountId, token } = (value ?? {}) as { accountId?: string; token?: { accountId?: string } };
  return owner ?? accountId ?? token?.accountId;
}

async function purseFor(shares: Shares, kind: string, accountId?: string): Promise<Purse | undefined> {
  if (accountId === undefined || !(OF_AN_ACCOUNT.has(kind) || TOKENS.has(kind)))
    return shares.ofActor('pending');
  const purse = await shares.ofAccount(accountId);
  return purse && TOKENS.has(kind) ? { ...purse, bound: Math.floor(purse.bound * TOKENS_PART) } : purse;
}

function countedTable<T>(table: StateTable<T>, kind: string, shares: Shares): StateTable<T> {
  const itemOf = (id: string): string => `${kind} ${id}`;

  async function charge(id: string, value: T, lifetime: Lifetime): Promise<void> {
    const purse = await purseFor(shares, kind, accountOf(value, lifetime));
    await shares.charge(purse, itemOf(id), weightOf(value), lifetime.expiresAt);
  }

  async function releasing<R>(ids: readonly string[], removal: Promise<R>): Promise<R> {
    const result = await removal;
    await shares.release(ids.map(itemOf));
    return result;
  }

  // Work that nobody pays for goes straight to the store, so the busiest paths wait for nothing more.
  return {
    get: (id) => table.get(id),
    listByOwner: (owner) => table.listByOwner(owner),
    consume: (id) => table.consume(id),
    replace: (id, value) => table.replace(id, value),
    put: (...entry) =>
      shares.counts ? charge(...entry).then(() => table.put(...entry)) : table.put(...entry),
    insert: (...entry) =>
      shares.counts ? charge(...entry).then(() => table.insert(...entry)) : table.insert(...entry),
    extend: (id, expiresAt) =>
      shares.counts
        ? Promise.all([table.extend(id, expiresAt), shares.extend(itemOf(id), expiresAt)]).then(([is]) => is)
        : table.extend(id, expiresAt),
    take: (id) => releasing([id], table.take(id)),
    delete: (ids) => releasing(ids, table.delete(ids)),
    discard: (id) => releasing([id], table.discard(id)),
  };
}

/** The same State, in which each entry is paid for before it is written. A new kind of entry needs no declaring. */
export function countedState(state: State, shares: Shares): State {
  return {
    ...state,
    table: <T>(kind: string) =>
      FREE.has(kind) ? state.table<T>(kind) : countedTable(state.table<T>(kind), kind, shares),
  };
}
