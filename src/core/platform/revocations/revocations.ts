import type { EventType } from '../../../base/event-types.js';
import { randomId } from '../../../base/random.js';
import type { RecordStore } from '../../../storage/contract/records.js';
import type { Entry } from '../../../storage/contract/state.js';
import type { Acts, Step } from '../acts/acts.js';
import type { ActSubject, Audit } from '../audit/audit.js';
import type { Foundation } from '../foundation.js';
import type { Shares } from '../shares/shares.js';
import { weightOf } from '../shares/weights.js';
import { SETTLES_IN } from './catch-up.js';
import {
  chosenGrants,
  chosenSessions,
  endTargets,
  type Choice,
  type Kind,
  type Revocation,
  type Targets,
} from './targets.js';

type Parts = Pick<Foundation, 'config' | 'directory' | 'state' | 'clock' | 'log'> & {
  audit: Audit;
  shares: Shares;
  acts: Acts;
};

const idsOf = (entries: Entry<unknown>[]): string[] => entries.map(({ id }) => id);

/** Every revocation is written to the Directory first, and then applied to State. */
export class Revocations {
  readonly #records: RecordStore<Revocation>;
  readonly #applying: (revocation: Revocation) => Step;

  constructor(private readonly core: Parts) {
    this.#records = core.directory.records('revocations');
    this.#applying = core.acts.define('revoke', (revocation) => this.#apply(revocation));
  }

  /** The id is the entry's own, so that of several callers who end it, one is recorded. */
  ofEntry(kind: Kind, entry: Entry<unknown>): Revocation {
    return { ...this.ofEntries(kind, [entry]), id: `${kind}:${entry.id}` };
  }

  ofEntries(kind: Kind, entries: Entry<unknown>[]): Revocation {
    return this.#draft(entries, { ids: { [kind]: idsOf(entries) } });
  }

  /** All that the choice picks now, and whatever else it would pick in an older State. */
  async ofChoice(choice: Choice): Promise<Revocation> {
    const { state, clock } = this.core;
    const all = { ...choice, at: Infinity, sids: [] };
    const [sessions, grants] = await Promise.all([chosenSessions(state, all), chosenGrants(state, all)]);
    return this.#draft([...sessions, ...grants], {
      ids: { session: idsOf(sessions), grant: idsOf(grants) },
      choice: { ...choice, at: clock.now(), sids: sessions.map(({ value }) => value.sid) },
    });
  }

  /** Storing the record is what makes the act take effect. */
  async act<T extends EventType>(type: T, subject: ActSubject<T>, revocation: Revocation): Promise<void> {
    const along = [this.#applying(revocation), ...(subject.along ?? [])];
    const first = await this.core.audit.act(type, { ...subject, along }, (job) =>
      this.#records.insert(revocation, job),
    );
    // Whoever came first may not have applied it yet, and this caller is about to hear that it holds.
    if (!first) await endTargets(this.core.state, revocation.targets);
  }

  /** For a revocation that is a step of another act, and has no event of its own. */
  async file(revocation: Revocation): Promise<void> {
    await this.#records.put(revocation);
    await this.#apply(revocation);
  }

  /** Forgets a batch of those whose targets have expired, in whatever State they may come back. */
  async prune(): Promise<void> {
    const now = this.core.clock.now();
    for (const old of await this.#records.due(now - this.#keptFor(), 500)) {
      if (old.until > now) await this.#records.replace({ ...old, dueAt: now });
      else await this.#records.delete(old.id);
    }
  }

  async #apply(revocation: Revocation): Promise<void> {
    const now = this.core.clock.now();
    // The watermark may have passed its time before it arrived.
    if (now - revocation.dueAt > SETTLES_IN / 2) await this.#records.put({ ...revocation, dueAt: now });
    await endTargets(this.core.state, revocation.targets);
    await this.#charge(revocation);
  }

  #keptFor(): number {
    return Math.max(...Object.values(this.core.config.lifetimes)) + SETTLES_IN;
  }

  #draft(entries: Entry<unknown>[], targets: Targets): Revocation {
    const dueAt = this.core.clock.now();
    const until = entries.reduce((latest, { expiresAt }) => Math.max(latest, expiresAt), dueAt);
    return { id: randomId(), dueAt, until, targets };
  }

  /** Never refuses or rejects: signing out must work when a share, or Redis, is full. */
  async #charge(revocation: Revocation): Promise<void> {
    const { shares, log } = this.core;
    if (!shares.counts) return;
    const [item, until] = [`revocation ${revocation.id}`, revocation.dueAt + this.#keptFor()];
    try {
      const purse = await shares.ofActor('lasting');
      await shares.owe(purse, () => shares.charge(purse, item, weightOf(revocation), until));
    } catch (err) {
      log.warn({ err }, 'A revocation could not be counted against its share');
    }
  }
}
