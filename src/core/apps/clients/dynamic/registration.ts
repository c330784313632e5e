import { AppError, invalidFields } from '../../../../base/errors.js';
import { equalSecrets } from '../../../../base/hashing.js';
import { randomId, randomSecret } from '../../../../base/random.js';
import { usesSecret } from '../../../../config/client.js';
import { limitsOf, networkOf, spend } from '../../../platform/limits.js';
import type { Platform } from '../../../platform/platform.js';
import type { Client } from '../client.js';
import type { IssuedClient } from '../clients.js';
import { MoveOver, type MoveParts } from '../move-over.js';
import type { ClientRegistry } from '../registry.js';
import type { DynamicClients } from './dynamic-clients.js';
import { readMetadata, type Description } from './metadata.js';

/** A client with its registration access token. */
export interface Registered extends IssuedClient {
  token: string;
}

type Parts = Pick<Platform, 'config' | 'keyring' | 'state' | 'origins' | 'audit'> & {
  clientRegistry: ClientRegistry;
  dynamicClients: DynamicClients;
} & MoveParts;

const invalidToken = (kind: string): AppError =>
  new AppError('invalid_token', 401, `A valid ${kind} access token is needed, as a bearer token.`);

/** RFC 7591 and RFC 7592. */
export class ClientRegistration {
  readonly #moveOver: MoveOver;

  constructor(private readonly core: Parts) {
    this.#moveOver = new MoveOver(core);
  }

  /** Counts an attempt, whatever comes of it, so the rate also limits guesses at an initial access token. */
  async count(): Promise<void> {
    const { config, state, origins } = this.core;
    const key = `client-registrations:${networkOf(origins)}`;
    await spend(state.windows, limitsOf([key, config.throttles.client_registrations]));
  }

  async register(initialToken: string, describe: () => Promise<Description>): Promise<Registered> {
    const { config, clientRegistry, dynamicClients } = this.core;
    await this.count();
    if (!this.#invited(initialToken)) throw await this.#refuse('initial');
    const [id, token] = [randomId(), randomSecret()];
    const metadata = readMetadata(config, id, await describe(), 'client_secret_basic');
    const secret = usesSecret(metadata) ? randomSecret() : undefined;
    const client = await dynamicClients.admit({
      id,
      metadata,
      secrets: secret ? [clientRegistry.newSecret(id, secret)] : [],
      dynamic: { source: 'registered', tokenHash: this.#hash(id, token) },
    });
    if (!client) throw new Error('A random client id was taken');
    return { client, secret, token };
  }

  /** An unknown client and a wrong token get the same answer (RFC 7592, 2.1). */
  async authenticate(id: string, token: string): Promise<Registered> {
    const client = await this.core.clientRegistry.find(id);
    const hash = client?.dynamic?.tokenHash;
    const presented = this.core.keyring.hashes('registration-token', `${id} ${token}`);
    if (!client || !hash || !presented.some((one) => equalSecrets(hash, one)))
      throw await this.#refuse('registration', client);
    this.core.origins.current.actor = `client:${id}`;
    await this.#moveOver.client(client, presented);
    return { client, token };
  }

  /** Replaces the whole description. A client that comes to need a secret is given one. */
  async update({ client, token }: Registered, given: Description): Promise<Registered> {
    const { config, clientRegistry, dynamicClients } = this.core;
    await this.count();
    this.#checkIdentity(client, given);
    const metadata = readMetadata(config, client.id, given, 'client_secret_basic');
    let secret: string | undefined;
    const changed = await dynamicClients.change(client, (record) => {
      if (!usesSecret(metadata)) return { ...record, metadata, secrets: [] };
      if (record.secrets.length > 0) return { ...record, metadata };
      secret = randomSecret();
      return { ...record, metadata, secrets: [clientRegistry.newSecret(client.id, secret)] };
    });
    if (!changed) throw invalidToken('registration');

    return { client: changed, secret, token };
  }

  async #refuse(kind: string, client?: Client): Promise<AppError> {
    await this.core.audit.record('client.authentication_failed', { clientId: client?.id });
    return invalidToken(kind);
  }

  /** RFC 7592, 2.2. */
  #checkIdentity(client: Client, { client_id: id, client_secret: secret }: Description): void {
    if (id !== client.id)
      throw invalidFields({ client_id: { code: 'invalid', message: "must be this client's id" } });
    if (
      secret !== undefined &&
      !(typeof secret === 'string' && this.core.clientRegistry.hasSecret(client, secret))
    )
      throw invalidFields({
        client_secret: { code: 'invalid', message: 'must be the present secret, or left out' },
      });
  }

  #invited(presented: string): boolean {
    const { dynamic_registration: mode, dynamic_clients } = this.core.config;
    if (mode !== 'token') return mode === 'open';
    const hash = this.#hash('', presented);
    return dynamic_clients.initial_access_tokens.some((token) => equalSecrets(this.#hash('', token), hash));
  }

  #hash(id: string, token: string): string {
    return this.core.keyring.hash('registration-token', `${id} ${token}`);
  }
}
