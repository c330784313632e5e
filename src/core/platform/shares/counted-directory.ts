import type { AccountStore } from '../../../storage/contract/accounts.js';
import type { Directory } from '../../../storage/contract/directory.js';
import type { RecordKind, RecordStore, StoredRecord } from '../../../storage/contract/records.js';
import type { Foundation } from '../foundation.js';
import type { Shares } from './shares.js';
import { weightOf } from './weights.js';

type Parts = Pick<Foundation, 'config' | 'clock' | 'directory'>;

/** A dynamic client may rewrite its 8 KiB of metadata at any time, so it pays for the most at once. */
const CLIENT_WEIGHT = weightOf('.'.repeat(9 * 1024));

/** What has no end of its own counts for as long as the audit event that tells of it. */
const horizon = ({ config, clock }: Parts): number => clock.now() + config.audit.retention;

/** The store with some of its methods replaced. A spread would lose those of a store that is itself a proxy. */
function overriding<T extends object>(store: T, methods: Partial<T>): T {
  return new Proxy(store, {
    get: (_, name): unknown => Reflect.get(name in methods ? methods : store, name),
  });
}

function countedAccounts(core: Parts, shares: Shares): AccountStore {
  const { accounts } = core.directory;
  return overriding(accounts, {
    async insert(account, job) {
      if (shares.counts) {
        await shares.charge(
          shares.ofAddress('lasting'),
          `account ${account.id}`,
          weightOf(account),
          horizon(core),
        );
        await shares.welcome(account.id);
      }
      return accounts.insert(account, job);
    },
  });
}

/** The only clients that a stranger can store are dynamic ones, which go at their `dueAt`. */
function countedClients<T extends StoredRecord>(
  core: Parts,
  shares: Shares,
  store: RecordStore<T>,
): RecordStore<T> {
  const itemsOf = (id: string): [place: string, bytes: string] => [`client-place ${id}`, `client ${id}`];
  const { dynamic_clients, dynamic_registration } = core.config;
  return overriding(store, {
    async insert(record, job) {
      // A document's id is its URL. Whoever registers with an initial access token is no stranger.
      const invited = dynamic_registration === 'token' && !URL.canParse(record.id);
      if (!shares.counts || invited) return store.insert(record, job);
      const [[place, bytes], until] = [itemsOf(record.id), record.dueAt ?? horizon(core)];
      const lasting = shares.ofAddress('lasting');
      await shares.charge(shares.placesIn('clients', dynamic_clients.max), place, 1, until);
      await shares.charge(lasting, bytes, CLIENT_WEIGHT, until).catch(async (error: unknown) => {
        await shares.release([place]);
        throw error;
      });
      return store.insert(record, job);
    },
    async replace(record, job) {
      const { id, dueAt } = record;
      if (dueAt !== undefined) await Promise.all(itemsOf(id).map((item) => shares.extend(item, dueAt)));
      return store.replace(record, job);
    },
    delete: (id, job) => store.delete(id, job).then((gone) => shares.release(itemsOf(id)).then(() => gone)),
  });
}

/** Consents and credentials are steps of an act that `Shares.admit` has allowed, so they are never refused. */
function countedBelongings<T extends StoredRecord>(
  core: Parts,
  shares: Shares,
  kind: RecordKind,
): RecordStore<T> {
  const store = core.directory.records<T>(kind);
  async function charge(record: T): Promise<void> {
    const purse = shares.counts ? await shares.ofActor('lasting') : undefined;
    await shares.owe(purse, () =>
      shares.charge(purse, `${kind} ${record.id}`, weightOf(record), horizon(core)),
    );
  }
  return overriding(store, {
    insert: (record, job) => charge(record).then(() => store.insert(record, job)),
    put: (record, job) => charge(record).then(() => store.put(record, job)),
    delete: (id, job) =>
      store.delete(id, job).then((gone) => shares.release([`${kind} ${id}`]).then(() => gone)),
  });
}

/** The same Directory, in which what strangers can add is paid for. `Jobs` and `Audit` count their own. */
export function countedDirectory(core: Parts, shares: Shares): Directory {
  const { directory } = core;
  return {
    ...directory,
    accounts: countedAccounts(core, shares),
    records<T extends StoredRecord>(kind: RecordKind) {
      if (kind === 'clients') return countedClients(core, shares, directory.records<T>(kind));
      return kind === 'consents' || kind === 'credentials'
        ? countedBelongings<T>(core, shares, kind)
        : directory.records<T>(kind);
    },
  };
}
