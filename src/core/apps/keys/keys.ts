import { MINUTE } from '../../../base/clock.js';
import { AppError, notFound } from '../../../base/errors.js';
import { SIGNING_ALGORITHMS, type SigningAlgorithm } from '../../../config/values.js';
import { allItems } from '../../../storage/contract/page.js';
import type { RecordStore } from '../../../storage/contract/records.js';
import type { Platform } from '../../platform/platform.js';
import { generateSigningKey, type SigningKey } from './generate.js';
import { generationId, schedule, type Generation, type Scheduled } from './schedule.js';

export interface KeyView {
  kid: string;
  alg: SigningAlgorithm;
  state: Scheduled['state'];
  created_at: string;
  signs_from: string | null;
  signs_until: string | null;
  published_until: string | null;
}

/** The published keys, those that sign first. `version` changes whenever they or their order do. */
export interface KeySet {
  version: string;
  open(): Promise<SigningKey[]>;
}

const time = (at: number): string | null => (Number.isFinite(at) ? new Date(at).toISOString() : null);

export class Keys {
  readonly #records: RecordStore<Generation>;

  constructor(private readonly core: Pick<Platform, 'config' | 'clock' | 'keyring' | 'directory' | 'audit'>) {
    this.#records = core.directory.records('keys');
  }

  /** Also does what is due: a rotation, and the removal of keys whose tokens have all expired. */
  async maintain(): Promise<KeySet> {
    const now = this.core.clock.now();
    const all = await this.#load();
    const current = all.find(({ state }) => state === 'current');
    if (current?.signsUntil === Infinity && now >= current.signsFrom + this.core.config.keys.rotate_every) {
      await this.#rotate(all, false);
      return this.maintain();
    }
    const published: Generation[] = [];
    for (const entry of all) {
      if (this.#publishedUntil(entry) <= now) await this.#records.delete(entry.generation.id);
      else published[entry === current ? 'unshift' : 'push'](entry.generation);
    }
    const open = ({ sealed }: Generation): Promise<SigningKey[]> =>
      this.core.keyring.open('signing-keys', sealed);
    return {
      version: published.map(({ id }) => id).join(),
      open: async () => (await Promise.all(published.map(open))).flat(),
    };
  }

  async list(): Promise<KeyView[]> {
    return (await this.#load()).reverse().flatMap((entry) =>
      entry.generation.keys.map((key) => ({
        ...key,
        state: entry.state,
        created_at: new Date(entry.generation.createdAt).toISOString(),
        signs_from: time(entry.signsFrom),
        signs_until: time(entry.signsUntil),
        published_until: time(this.#publishedUntil(entry)),
      })),
    );
  }

  /** Says when the next keys start to sign: once they have been published for long enough, or at once. */
  async rotate({ now = false } = {}): Promise<number> {
    const all = await this.#load();
    const pending = all.find(({ state }) => state === 'current')?.signsUntil ?? Infinity;
    return !now && pending !== Infinity ? pending : this.#rotate(all, now);
  }

  /** Stops publishing a retired key, and those made with it, ahead of time. For keys that have leaked. */
  async delete(kid: string): Promise<void> {
    const entry = (await this.#load()).find(({ generation }) =>
      generation.keys.some((key) => key.kid === kid),
    );
    if (!entry) throw notFound('There is no such key.');
    if (entry.state !== 'retired')
      throw new AppError('key_in_use', 409, 'Only a retired key can be deleted. Rotate first.');
    await this.core.audit.act('keys.deleted', { details: { kid } }, (job) =>
      this.#records.delete(entry.generation.id, job),
    );
  }

  async #rotate(all: Scheduled[], atOnce: boolean): Promise<number> {
    const { id, createdAt } = all.reduce((_, last) => last).generation;
    // The first two generations were published together, so no cache can hold one without the other.
    const readyAt = atOnce || Number(id) === 2 ? 0 : createdAt + this.core.config.keys.publish_ahead;
    const promotesAt = Math.max(this.core.clock.now(), readyAt);
    const details = { signs_from: new Date(promotesAt).toISOString() };
    const generation = await this.#generate(Number(id) + 1, promotesAt);
    await this.core.audit.act('keys.rotated', { details }, (job) => this.#records.insert(generation, job));
    return promotesAt;
  }

  async #generate(number: number, promotesAt: number): Promise<Generation> {
    const keys = await Promise.all(SIGNING_ALGORITHMS.map(generateSigningKey));
    return {
      id: generationId(number),
      sealed: await this.core.keyring.seal('signing-keys', keys),
      keys: keys.map(({ kid, alg }) => ({ kid, alg })),
      createdAt: this.core.clock.now(),
      promotesAt,
    };
  }

  async #load(): Promise<Scheduled[]> {
    const now = this.core.clock.now();
    const generations = await allItems((page) => this.#records.list(page));
    if (generations.length >= 2) return schedule(generations, this.core.clock.now());
    await Promise.all([1, 2].map(async (number) => this.#records.insert(await this.#generate(number, now))));
    return this.#load();
  }

  /** An ID token comes back as a hint at sign-out, for as long as its app can stay signed in without another. */
  #publishedUntil({ signsUntil }: Scheduled): number {
    const { access_token, id_token, session, refresh_token } = this.core.config.lifetimes;
    return signsUntil + Math.max(access_token, id_token, session, refresh_token) + MINUTE;
  }
}
