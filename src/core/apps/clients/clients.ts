import { AppError, invalidFields, notFound, taken } from '../../../base/errors.js';
import { parseInput } from '../../../base/input.js';
import { randomId, randomSecret } from '../../../base/random.js';
import { clientSchema, usesSecret } from '../../../config/client.js';
import { missingForMtls } from '../../../config/protocol.js';
import { brokenReferences } from '../../../config/references.js';
import type { RecordStore } from '../../../storage/contract/records.js';
import type { Step } from '../../platform/acts/acts.js';
import { rotate } from '../../platform/acts/rotation.js';
import { changedFields } from '../../platform/audit/changes.js';
import type { Job } from '../../platform/jobs/jobs.js';
import { withLock } from '../../platform/locks.js';
import type { Platform } from '../../platform/platform.js';
import { requireEditable } from '../../platform/source.js';
import { PLAYGROUND_CLIENT_ID } from '../built-in.js';
import type { Declarations } from '../declarations/declarations.js';
import type { Resources } from '../resources/resources.js';
import { restampedIfOpened, type Client, type ClientMetadata, type StoredClient } from './client.js';
import { isDynamic } from './dynamic/allowance.js';
import { droppingConsents } from './leftovers.js';
import { isMachine, type Namesakes } from './namesakes.js';
import { loaded, type ClientRegistry } from './registry.js';

/** A client and, this once, its secret. */
export interface IssuedClient {
  client: Client;
  secret?: string;
}

type Input = Record<string, unknown>;
type Parts = Pick<Platform, 'acts' | 'config' | 'clock' | 'directory' | 'state' | 'audit'> & {
  clientRegistry: ClientRegistry;
  resources: Resources;
  namesakes: Namesakes;
  declarations: Declarations;
};

/** Finds any client, and creates, changes and deletes those that are stored. */
export class Clients {
  readonly #stored: RecordStore<StoredClient>;
  readonly #droppingConsents: (payload: { clientId: string }) => Step;

  constructor(private readonly core: Parts) {
    this.#stored = core.directory.records('clients');
    this.#droppingConsents = droppingConsents(core);
  }

  find(id: string): Promise<Client | undefined> {
    return this.core.clientRegistry.find(id);
  }

  get(id: string): Promise<Client> {
    return this.core.clientRegistry.get(id);
  }

  list(): Promise<Client[]> {
    return this.core.clientRegistry.list();
  }

  hasSecret(client: Client, secret: string): boolean {
    return this.core.clientRegistry.hasSecret(client, secret);
  }

  /** The id is generated if absent, and the secret unless the client is public or has keys. */
  async create(input: Input): Promise<IssuedClient> {
    const metadata = await this.#check({ ...input, client_id: input['client_id'] ?? randomId() });
    const id = metadata.client_id;
    await this.core.namesakes.requireNobody(id);
    const secret = usesSecret(metadata) ? randomSecret() : undefined;
    const secrets = secret ? [this.core.clientRegistry.newSecret(id, secret)] : [];
    const stored = { id, stamp: randomId(), metadata, secrets, createdAt: this.core.clock.now() };
    const subject = { clientId: id, details: { source: 'stored' }, secret };
    const isFree = id !== PLAYGROUND_CLIENT_ID && !this.core.clientRegistry.isDeclared(id);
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
      const secrets = await rotate(before.secrets, this.core.clientRegistry.newSecret(id, secret), until, {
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
    const client = await this.core.clientRegistry.get(id);
    if (!isDynamic(client)) requireEditable(client);
    await this.remove(id);
  }

  /** Deletes a stored client of any source, with its consents. Its tokens end with it. */
  async remove(id: string, details: { reason?: string } = {}): Promise<void> {
    // The config file may since have taken over a document's id, and then the client of that id lives on.
    if (this.core.clientRegistry.isDeclared(id)) return void (await this.#stored.delete(id));
    const along = [this.#droppingConsents({ clientId: id })];
    await this.core.audit.act('client.deleted', { clientId: id, details, along }, (job) =>
      this.#stored.delete(id, job),
    );
  }

  /** Under a lock, or an edit made during a rotation could put the old secret back. */
  #change(id: string, edit: (client: StoredClient) => Promise<StoredClient>): Promise<Client> {
    return withLock(this.core, `client:${id}`, async () => {
      const { source, scopes, ...before } = requireEditable(await this.core.clientRegistry.get(id));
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
}
