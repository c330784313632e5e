import { LRUCache } from 'lru-cache';
import { AppError, invalidFields, notFound, taken } from '../../base/errors.js';
import { digest, equalSecrets } from '../../base/hashing.js';
import { parseInput } from '../../base/input.js';
import { randomId, randomSecret } from '../../base/random.js';
import { clientSchema, usesSecret, type ClientSettings } from '../../config/client.js';
import { missingForMtls } from '../../config/protocol.js';
import { brokenReferences } from '../../config/references.js';
import { allItems } from '../../storage/contract/page.js';
import type { RecordStore } from '../../storage/contract/records.js';
import type { Step } from '../acts/acts.js';
import { rotate } from '../acts/rotation.js';
import { changedFields } from '../audit/changes.js';
import { PLAYGROUND_CLIENT_ID, playgroundClient } from '../built-in.js';
import type { Core } from '../core.js';
import type { Job } from '../jobs/jobs.js';
import { withLock } from '../locks.js';
import { splitScope } from '../resources/scopes.js';
import { requireEditable, type Source } from '../source.js';
import {
  restampedIfOpened,
  type Client,
  type ClientMetadata,
  type ClientSecret,
  type StoredClient,
} from './client.js';
import { isDynamic, isSuspended, withinAllowance } from './dynamic/allowance.js';
import { droppingConsents } from './leftovers.js';
import { isMachine } from './namesakes.js';

/** A client and, this once, its secret. */
export interface IssuedClient {
  client: Client;
  secret?: string;
}

type Input = Record<string, unknown>;
type Parts = Pick<
  Core,
  | 'acts'
  | 'config'
  | 'issuer'
  | 'clock'
  | 'keyring'
  | 'directory'
  | 'state'
  | 'audit'
  | 'resources'
  | 'namesakes'
  | 'declarations'
>;

function loaded(stored: StoredClient, source: Source = 'stored'): Client {
  return { ...stored, source, scopes: splitScope(stored.metadata.scope) };
}

/** The clients: those that are built in or in the config file lie, read-only, over the stored ones. */
export class Clients {
  readonly #declared = new Map<string, Client>();
  readonly #stored: RecordStore<StoredClient>;
  /** Spares computing a keyed hash again. Whether the client still has that hash is checked each time. */
  readonly #hashes = new LRUCache<string, string[]>({ max: 1000 });

  readonly #droppingConsents: (payload: { clientId: string }) => Step;

  constructor(private readonly core: Parts) {
    this.#droppingConsents = droppingConsents(core);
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

  /** The id is generated if absent, and the secret unless the client is public or has keys. */
  async create(input: Input): Promise<IssuedClient> {
    const metadata = await this.#check({ ...input, client_id: input['client_id'] ?? randomId() });
    const id = metadata.client_id;
    await this.core.namesakes.requireNobody(id);
    const secret = usesSecret(metadata) ? randomSecret() : undefined;
    const secrets = secret ? [this.newSecret(id, secret)] : [];
    const stored = { id, stamp: randomId(), metadata, secrets, createdAt: this.core.clock.now() };
    const subject = { clientId: id, details: { source: 'stored' }, secret };
    const isFree = id !== PLAYGROUND_CLIENT_ID && !this.#declared.has(id);
    if (
      !isFree ||
      !(await this.core.audit.act('client.created', subject, (job) => this.#stored.insert(stored, job)))
    )
      throw taken('client_id', 'id_taken');
    return { client: loaded(stored), secret };
  }

  /** Sets the given fields and keeps the rest; `undefined` puts a field back to its default. */
  update(id: string, changes: Input): Promise<Client> {
    return this.#change(id, async (client) => {
      const metadata = await this.#check({ ...client.metadata, ...changes, client_id: id });
      if (isMachine(metadata)) await this.core.namesakes.requireNobody(id);
      const secrets = usesSecret(metadata) ? client.secrets : [];
      const after = restampedIfOpened(client, { ...client, metadata, secrets });
      const details = { fields: changedFields(client.metadata, metadata) };
      await this.core.audit.act('client.updated', { clientId: id, details }, (job) =>
        this.#replace(after, job),
      );
      return after;
    });
  }

  /** The secret in use stays valid beside the new one for `overlapMs`. */
  async rotateSecret(id: string, overlapMs: number): Promise<Required<IssuedClient>> {
    const secret = randomSecret();
    const client = await this.#change(id, async (before) => {
      if (!usesSecret(before.metadata))
        throw new AppError('no_secret', 409, 'This client does not use a secret.');
      const until = overlapMs > 0 ? this.core.clock.now() + overlapMs : undefined;
      const secrets = await rotate(before.secrets, this.newSecret(id, secret), until, {
        commit: (secrets) =>
          this.core.audit.act('client.secret_rotated', { clientId: id, secret }, (job) =>
            this.#replace({ ...before, secrets }, job),
          ),
        confirm: (secrets) => this.#replace({ ...before, secrets }),
      });
      return { ...before, secrets };
    });
    return { client, secret };
  }

  async delete(id: string): Promise<void> {
    const client = await this.get(id);
    if (!isDynamic(client)) requireEditable(client);
    await this.remove(id);
  }

  /** Deletes a stored client of any source, with its consents. Its tokens end with it. */
  async remove(id: string, details: { reason?: string } = {}): Promise<void> {
    // The config file may since have taken over a document's id, and then the client of that id lives on.
    if (this.#declared.has(id)) return void (await this.#stored.delete(id));
    const along = [this.#droppingConsents({ clientId: id })];
    await this.core.audit.act('client.deleted', { clientId: id, details, along }, (job) =>
      this.#stored.delete(id, job),
    );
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
  #standing(stored: StoredClient | undefined): Client | undefined {
    if (!stored || !isDynamic(stored)) return stored && loaded(stored);
    return this.core.clock.now() < stored.dueAt ? withinAllowance(this.core.config, stored) : undefined;
  }

  /** Under a lock, or an edit made during a rotation could put the old secret back. */
  #change(id: string, edit: (client: StoredClient) => Promise<StoredClient>): Promise<Client> {
    return withLock(this.core, `client:${id}`, async () => {
      const { source, scopes, ...before } = requireEditable(await this.get(id));
      return loaded(await edit(before));
    });
  }

  async #replace(client: StoredClient, job?: Job): Promise<void> {
    if (!(await this.#stored.replace(client, job))) throw notFound('There is no such client.');
  }

  async #check(input: Input): Promise<ClientMetadata> {
    if (input['client_secret'] !== undefined) {
      throw invalidFields({
        client_secret: { code: 'invalid', message: 'is generated, and cannot be chosen' },
      });
    }
    const method = input['token_endpoint_auth_method'];
    const bySecret =
      typeof method === 'string' ? method.startsWith('client_secret') : !input['jwks'] && !input['jwks_uri'];
    // The schema is the config file's, where a client that uses a secret must state one.
    const { client_secret, ...metadata } = parseInput(
      clientSchema,
      bySecret ? { ...input, client_secret: '-' } : input,
    );
    const [broken] = brokenReferences(metadata, await this.core.resources.list());
    const missing = missingForMtls(metadata, this.core.config.mtls);
    if (missing) throw invalidFields({ token_endpoint_auth_method: { code: 'invalid', message: missing } });
    if (broken) throw invalidFields({ [broken.key]: { code: 'invalid', message: broken.message } });
    return metadata;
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
