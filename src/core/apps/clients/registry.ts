import { LRUCache } from 'lru-cache';
import { notFound } from '../../../base/errors.js';
import { digest, equalSecrets } from '../../../base/hashing.js';
import { randomId } from '../../../base/random.js';
import type { ClientSettings } from '../../../config/client.js';
import { allItems } from '../../../storage/contract/page.js';
import type { RecordStore } from '../../../storage/contract/records.js';
import { withLock } from '../../platform/locks.js';
import type { Platform } from '../../platform/platform.js';
import type { Source } from '../../platform/source.js';
import { playgroundClient } from '../built-in.js';
import { splitScope } from '../resources/scopes.js';
import { withLaterSettings, type Client, type ClientSecret, type StoredClient } from './client.js';
import { isDynamic, isSuspended, withinAllowance } from './dynamic/allowance.js';

type Parts = Pick<Platform, 'config' | 'issuer' | 'clock' | 'keyring' | 'directory' | 'state'>;

export function loaded(stored: StoredClient, source: Source = 'stored'): Client {
  return { ...stored, source, scopes: splitScope(stored.metadata.scope) };
}

/** The clients: those that are built in or in the config file lie, read-only, over the stored ones. */
export class ClientRegistry {
  readonly #declared = new Map<string, Client>();
  readonly #stored: RecordStore<StoredClient>;
  /** Spares computing a keyed hash again. Whether the client still has that hash is checked each time. */
  readonly #hashes = new LRUCache<string, string[]>({ max: 1000 });

  constructor(private readonly core: Parts) {
    this.#stored = core.directory.records('clients');
    for (const settings of core.config.clients) this.#declare(settings, 'config');
    const playground = playgroundClient(core);
    if (playground) this.#declare(playground, 'built_in');
  }

  /** Stored clients are never cached, so a change holds at once on every node. */
  async find(id: string): Promise<Client | undefined> {
    const declared = this.#declared.get(id);
    if (declared) return declared;
    const stored = await this.#stored.get(id);
    return stored && !isSuspended(this.core.config, stored) ? this.#standing(stored) : undefined;
  }

  /** For the operator, who also sees a client that a setting has suspended. */
  async get(id: string): Promise<Client> {
    const client = this.#declared.get(id) ?? this.#standing(await this.#stored.get(id));
    if (!client) throw notFound('There is no such client.');
    return client;
  }

  async list(): Promise<Client[]> {
    const stored = (await allItems((page) => this.#stored.list(page))).filter(
      ({ id }) => !this.#declared.has(id),
    );
    return [...this.#declared.values(), ...stored.flatMap((client) => this.#standing(client) ?? [])];
  }

  isDeclared(id: string): boolean {
    return this.#declared.has(id);
  }

  hasSecret(client: Client, secret: string): boolean {
    const key = digest(`${client.id} ${secret}`);
    const presented = this.#hashes.get(key) ?? this.hashesOf(client.id, secret);
    const now = this.core.clock.now();
    const right = client.secrets.some(
      ({ hash, expiresAt = Infinity }) => now < expiresAt && presented.some((one) => equalSecrets(hash, one)),
    );
    if (right) this.#hashes.set(key, presented);
    return right;
  }

  /** `Declarations` says which stamp a client of the config file has. */
  stampDeclared(id: string, stamp: string): void {
    const client = this.#declared.get(id);
    if (client && client.stamp !== stamp) this.#declared.set(id, { ...client, stamp });
  }

  /** Ends the tokens and consents of the stored client with this id, if there is one. */
  async restampStored(id: string): Promise<void> {
    if (!(await this.#stored.get(id))) return;
    await withLock(this.core, `client:${id}`, async () => {
      const stored = await this.#stored.get(id);
      if (stored) await this.#stored.replace({ ...stored, stamp: randomId() });
    });
  }

  /** A client secret's hash under each of the server's secrets. */
  hashesOf(id: string, secret: string): string[] {
    return this.core.keyring.hashes('client-secret', `${id} ${secret}`);
  }

  newSecret(id: string, secret: string): ClientSecret {
    return { hash: this.#hash(id, secret), createdAt: this.core.clock.now() };
  }

  /** A dynamic client is gone from the moment that it expires, swept or not. */
  #standing(found: StoredClient | undefined): Client | undefined {
    const stored = found && withLaterSettings(found);
    if (!stored || !isDynamic(stored)) return stored && loaded(stored);
    return this.core.clock.now() < stored.dueAt ? withinAllowance(this.core.config, stored) : undefined;
  }

  #declare({ client_secret, ...metadata }: ClientSettings, source: Source): void {
    const id = metadata.client_id;
    const secrets = client_secret === undefined ? [] : [{ hash: this.#hash(id, client_secret) }];
    this.#declared.set(id, loaded({ id, stamp: source, metadata, secrets }, source));
  }

  #hash(id: string, secret: string): string {
    return this.core.keyring.hash('client-secret', `${id} ${secret}`);
  }
}
