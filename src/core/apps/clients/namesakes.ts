import { LRUCache } from 'lru-cache';
import { MINUTE } from '../../../base/clock.js';
import { invalidFields } from '../../../base/errors.js';
import { EXCHANGE_GRANT } from '../../../config/client-fields.js';
import { everyItem } from '../../../storage/contract/page.js';
import type { StoredRecord } from '../../../storage/contract/records.js';
import type { Platform } from '../../platform/platform.js';
import type { Declarations } from '../declarations/declarations.js';
import { isUnverified, type Client, type ClientMetadata } from './client.js';
import type { ClientRegistry } from './registry.js';
import { isPairwise, PAIRWISE_FORM, sectorOf, subjectFor } from './subject.js';

type Parts = Pick<Platform, 'clock' | 'keyring' | 'directory'> & {
  clientRegistry: ClientRegistry;
  declarations: Declarations;
};

/** Whether its id stands as a `sub`: in its own tokens, or in the `act` of those that it exchanges. */
export function isMachine({ grant_types }: ClientMetadata): boolean {
  return grant_types.includes('client_credentials') || grant_types.includes(EXCHANGE_GRANT);
}

/** Keeps client ids and people's subjects apart, or an API would take one for the other (RFC 9068, 5). */
export class Namesakes {
  /** Both entrances refuse a clash, so looking again only catches two that raced. */
  readonly #verdicts = new LRUCache<string, { until: number; clashes: Promise<boolean> }>({ max: 10_000 });
  /** An id and a sector in which it is nobody. That lasts, as nobody can foresee a later person's keyed hash. */
  readonly #searched = new LRUCache<string, true>({ max: 100_000 });

  constructor(private readonly core: Parts) {}

  /** Whether a client's id is some person's `sub`. The stores are asked once a minute, not once a token. */
  clashes(id: string): Promise<boolean> {
    const now = this.core.clock.now();
    const known = this.#verdicts.get(id);
    if (known && now < known.until) return known.clashes;
    const clashes = this.#isSubject(id);
    this.#verdicts.set(id, { until: now + MINUTE, clashes });
    clashes.catch(() => this.#verdicts.delete(id));
    return clashes;
  }

  async requireNobody(id: string): Promise<void> {
    this.#verdicts.delete(id);
    if (!(await this.#isSubject(id))) return;
    const message = "is a person's id (their sub), so an API could take one for the other";
    throw invalidFields({ client_id: { code: 'id_of_person', message } }, 409);
  }

  /** The operator's clients that clash. No entrance could refuse one from the config file or from an older store. */
  async list(): Promise<Client[]> {
    const found: Client[] = [];
    for (const client of await this.core.clientRegistry.list())
      if (!isUnverified(client) && (await this.clashes(client.id))) found.push(client);
    return found;
  }

  /** For accounts that bring their ids: gives the client, if any, for which an account with an id would pass. */
  async clientFinder(): Promise<(accountId: string) => string | undefined> {
    const clients = await this.core.clientRegistry.list();
    const ids = new Set([...clients.map(({ id }) => id), ...(await this.core.declarations.clientIds())]);
    const pairwise = [...ids].some((id) => PAIRWISE_FORM.test(id)) ? clients.filter(isPairwise) : [];
    return (accountId) =>
      [accountId, ...pairwise.map((client) => subjectFor(this.core, client, accountId))].find((subject) =>
        ids.has(subject),
      );
  }

  async #isSubject(id: string): Promise<boolean> {
    if (await this.core.directory.accounts.find('id', id)) return true;
    if (!PAIRWISE_FORM.test(id)) return false;
    // A keyed hash cannot be turned back, and some servers' client ids have this form too. Only a search can tell.
    for (const client of (await this.core.clientRegistry.list()).filter(isPairwise)) {
      const key = `${id} ${sectorOf(client)}`;
      if (this.#searched.has(key)) continue;
      for await (const accountId of this.#peopleOf(client))
        if (subjectFor(this.core, client, accountId) === id) return true;
      this.#searched.set(key, true);
    }
    return false;
  }

  /** Strangers can register clients, so those must not each cost a walk through every account. */
  async *#peopleOf(client: Client): AsyncGenerator<string> {
    const { directory } = this.core;
    const consents = directory.records<StoredRecord & { accountId: string }>('consents');
    if (isUnverified(client))
      for await (const { accountId } of everyItem((page) => consents.list(page, { clientId: client.id })))
        yield accountId;
    else for await (const { id } of everyItem((page) => directory.accounts.list(page))) yield id;
  }
}
