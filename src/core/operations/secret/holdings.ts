import { DAY, SECOND } from '../../../base/clock.js';
import type { Under } from '../../../base/keyring.js';
import { everyItem } from '../../../storage/contract/page.js';
import type { RecordKind, StoredRecord } from '../../../storage/contract/records.js';
import type { StoredClient } from '../../apps/clients/client.js';
import type { Generation } from '../../apps/keys/schedule.js';
import type { Factor, Totp } from '../../people/factors/records.js';
import type { Job } from '../../platform/jobs/jobs.js';
import { withLock } from '../../platform/locks.js';
import type { Platform } from '../../platform/platform.js';
import type { StoredWebhook } from '../webhooks/webhooks.js';
import type { DependentKind } from './report.js';

export type Stores = Pick<Platform, 'directory' | 'state' | 'clock' | 'keyring'>;

/** One stored thing that a secret protects. */
export interface Holding {
  kind: DependentKind;
  /** Of the client, account, webhook or job. */
  id?: string;
  under: Under;
  /** When it ends by itself, if it does. */
  until?: number;
  /** Seals it under the current secret, where that is safe beside running servers. False if it was left. */
  reseal?: () => Promise<boolean>;
}

/** Kinds of State entry that are one sealed text, with the kind as its purpose. */
const WRITTEN_ONCE = ['link', 'upload', 'playground'] as const;
/** State cannot replace only what is unchanged, so resealing one of these could undo a request's write. */
const REWRITTEN = ['interaction', 'receipt'] as const;
/** Longer than a running job's lease. */
const RESTING = 10 * SECOND;
const JOB_RETRIES = 3 * DAY;

const each = <T extends StoredRecord>({ directory }: Stores, kind: RecordKind): AsyncGenerator<T> =>
  everyItem((page) => directory.records<T>(kind).list(page));

/** Edits the record as it is now, under the lock that its other writers take. One that has gone stays gone. */
function editing<T extends StoredRecord>(
  core: Stores,
  kind: RecordKind,
  id: string,
  lock: string | undefined,
  edit: (record: T) => Promise<T | undefined>,
): () => Promise<boolean> {
  const records = core.directory.records<T>(kind);
  async function write(): Promise<boolean> {
    const record = await records.get(id);
    const edited = record && (await edit(record));
    if (edited) await records.replace(edited);
    return !record || edited !== undefined;
  }
  return lock ? () => withLock(core, lock, write) : write;
}

async function* keysAndWebhooks(core: Stores): AsyncGenerator<Holding> {
  const { keyring } = core;
  for await (const { id, sealed } of each<Generation>(core, 'keys')) {
    const reseal = editing<Generation>(core, 'keys', id, undefined, async (keys) => ({
      ...keys,
      sealed: await keyring.reseal('signing-keys', keys.sealed),
    }));
    yield { kind: 'signing_keys', under: await keyring.sealedIsUnder('signing-keys', sealed), reseal };
  }
  for await (const { id, secrets } of each<StoredWebhook>(core, 'webhooks')) {
    const reseal = editing<StoredWebhook>(core, 'webhooks', id, `webhook:${id}`, async (webhook) => {
      for (const secret of webhook.secrets)
        secret.sealed = await keyring.reseal('webhook-secret', secret.sealed);
      return webhook;
    });
    for (const { sealed, expiresAt: until } of secrets)
      yield {
        kind: 'webhook_secret',
        id,
        under: await keyring.sealedIsUnder('webhook-secret', sealed),
        until,
        reseal,
      };
  }
}

async function* factors(core: Stores): AsyncGenerator<Holding> {
  const { keyring } = core;
  for await (const factor of each<Factor>(core, 'credentials')) {
    const id = factor.accountId;
    if (factor.type === 'recovery-codes' && factor.hashes[0])
      yield { kind: 'recovery_codes', id, under: keyring.hashIsUnder(factor.hashes[0]) };
    if (factor.type !== 'totp') continue;
    const reseal = editing<Totp>(core, 'credentials', factor.id, `factors:${id}`, async (totp) => ({
      ...totp,
      sealedSeed: await keyring.reseal('totp-seed', totp.sealedSeed),
    }));
    yield {
      kind: 'authenticator_seed',
      id,
      under: await keyring.sealedIsUnder('totp-seed', factor.sealedSeed),
      reseal,
    };
  }
}

async function* clients(core: Stores): AsyncGenerator<Holding> {
  const { keyring } = core;
  for await (const { id, secrets, dynamic, dueAt } of each<StoredClient>(core, 'clients')) {
    // A dynamic client's end moves with each grant, so it is no promise.
    if (dueAt !== undefined && dueAt <= core.clock.now()) continue;
    for (const { hash, expiresAt: until } of secrets)
      yield { kind: 'client_secret', id, under: keyring.hashIsUnder(hash), until };
    if (dynamic?.tokenHash)
      yield { kind: 'registration_token', id, under: keyring.hashIsUnder(dynamic.tokenHash) };
  }
}

async function* jobs(core: Stores, isServed: boolean): AsyncGenerator<Holding> {
  const { keyring, clock } = core;
  // A runner writes back the job that it holds. An act is replaced by name, and its steps may hold sealed texts.
  const isLeft = ({ kind, dueAt }: Job): boolean =>
    kind === 'act' || (isServed && dueAt < clock.now() + RESTING);
  for await (const { id, sealed, dueAt } of each<Job>(core, 'jobs')) {
    const reseal = editing<Job>(core, 'jobs', id, undefined, async (job) =>
      isLeft(job) ? undefined : { ...job, sealed: await keyring.reseal('job', job.sealed) },
    );
    const until = Math.max(dueAt, clock.now()) + JOB_RETRIES;
    yield { kind: 'job', id, under: await keyring.sealedIsUnder('job', sealed), until, reseal };
  }
}

async function* entries({ state, keyring }: Stores): AsyncGenerator<Holding> {
  const snapshot = await state.snapshot();
  try {
    for await (const { kind: stored, id, value, expiresAt: until } of snapshot.entries()) {
      if (stored === 'user-code') yield { kind: 'user_code', under: keyring.hashIsUnder(id), until };
      const kind = [...WRITTEN_ONCE, ...REWRITTEN].find((one) => one === stored);
      if (!kind || typeof value !== 'string') continue;
      const reseal = async (): Promise<boolean> => {
        await state.table(kind).replace(id, await keyring.reseal(kind, value));
        return true;
      };
      const under = await keyring.sealedIsUnder(kind, value);
      yield { kind, under, until, reseal: WRITTEN_ONCE.some((one) => one === kind) ? reseal : undefined };
    }
  } finally {
    await snapshot.close();
  }
}

/** Everything in the stores that is sealed or hashed under a secret. `isServed` if a server is running. */
export async function* holdingsOf(core: Stores, isServed: boolean): AsyncGenerator<Holding> {
  yield* jobs(core, isServed);
  yield* keysAndWebhooks(core);
  yield* factors(core);
  yield* clients(core);
  yield* entries(core);
}
