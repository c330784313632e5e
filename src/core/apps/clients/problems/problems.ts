import { DAY, SECOND } from '../../../../base/clock.js';
import { digest } from '../../../../base/hashing.js';
import { repeat } from '../../../../base/repeat.js';
import type { StateTable } from '../../../../storage/contract/state.js';
import { withLock } from '../../../platform/locks.js';
import type { Platform } from '../../../platform/platform.js';
import type { Access } from '../../resources/scopes.js';
import { isUnverified, type Client } from '../client.js';
import { SETTINGS, shownValue, withoutSecrets, type Problem } from './problem.js';
import { merged, type Recent } from './recent.js';

const KEPT_FOR = 7 * DAY;

type Parts = Pick<Platform, 'state' | 'clock' | 'log' | 'origins'>;

/** Strangers can register clients, so all of those share one list. Only the operator can add a list. */
const listOf = (client: Client): string => (isUnverified(client) ? 'unverified' : digest(client.id));
const keyOf = ({ id, stamp }: Client): string => digest(`${id} ${stamp}`);

/** What went wrong for each app lately. A request only writes to the log and to memory; `keep` does the storing. */
export class Problems {
  readonly #stored: StateTable<Recent[]>;
  readonly #waiting = new Map<string, Recent[]>();
  #turn: Promise<unknown> = Promise.resolve();

  constructor(private readonly core: Parts) {
    this.#stored = core.state.table('client-problems');
  }

  /** Without a client, it is only logged. So is `accountId`. */
  note(client: Client | undefined, given: Problem, accountId?: string): void {
    const { log, origins, clock } = this.core;
    const { requestId } = origins.current;
    const value = given.value === undefined ? undefined : shownValue(given.value);
    const problem = { ...given, description: withoutSecrets(given.description), value };
    const setting = SETTINGS[problem.cause] ?? undefined;
    log.info(
      { request_id: requestId, client_id: client?.id, account_id: accountId, ...problem, setting },
      problem.error === undefined && problem.cause.startsWith('scope_') ? 'scope dropped' : 'request refused',
    );
    if (client)
      this.#hold(listOf(client), [
        { ...problem, of: keyOf(client), count: 1, lastAt: clock.now(), requestId },
      ]);
  }

  /** Notes each scope that the person's roles kept out of `access`. */
  noteWithheld(client: Client, accountId: string, { withheld = [] }: Access): void {
    for (const { resource, scope } of withheld) {
      const description = `${resource.id} gives this scope only to these roles: ${resource.scopes[scope]?.roles?.join(', ')}`;
      this.note(client, { cause: 'scope_needs_role', description, value: scope }, accountId);
    }
  }

  /** The newest first. What another node has noted shows once it has stored it. */
  async of(client: Client): Promise<Recent[]> {
    const [list, key] = [listOf(client), keyOf(client)];
    const all = await this.#inTurn(async () => {
      const stored = await this.#stored.get(list);
      return this.#merged(this.#waiting.get(list), stored?.value);
    });
    return all.filter(({ of }) => of === key);
  }

  /** Stores what has been noted, every two seconds and once more at the end. */
  keep(): { stop(): Promise<void> } {
    const [name, { log }] = ["Storing apps' problems", this.core];
    const flush = async (): Promise<void> => {
      for (const list of [...this.#waiting.keys()]) await this.#inTurn(() => this.#store(list));
    };
    const flushing = repeat(name, 2 * SECOND, log, flush);
    return {
      async stop() {
        await flushing.stop();
        await flush().catch((err: unknown) => log.warn({ err }, `${name} failed`));
      },
    };
  }

  #store(list: string): Promise<void> {
    return withLock(this.core, `problems:${list}`, async () => {
      const stored = await this.#stored.get(list);
      const noted = this.#waiting.get(list) ?? [];
      this.#waiting.delete(list);
      const expiresAt = this.core.clock.now() + KEPT_FOR;
      await this.#stored
        .put(list, this.#merged(noted, stored?.value), { expiresAt })
        .catch((error: unknown) => {
          this.#hold(list, noted);
          throw error;
        });
    });
  }

  #hold(list: string, noted: Recent[]): void {
    this.#waiting.set(list, this.#merged(noted, this.#waiting.get(list)));
  }

  #merged(newer: Recent[] = [], older: Recent[] = []): Recent[] {
    return merged(newer, older, this.core.clock.now() - KEPT_FOR);
  }

  /** A reader must not come between a list's leaving memory and its reaching the store. */
  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.#turn.then(work);
    this.#turn = result.catch(() => {});
    return result;
  }
}
