import { digest } from '../../../base/hashing.js';
import type { StateTable } from '../../../storage/contract/state.js';
import type { Apps } from '../../apps/apps.js';
import { isPublic, isUnverified, type Client } from '../../apps/clients/client.js';
import { subjectAfterExchange, subjectFor } from '../../apps/clients/subject.js';
import type { ForResources } from '../../apps/resources/stamps.js';
import type { Platform } from '../../platform/platform.js';
import type { Grants, LiveGrant } from './grants.js';

/** What is stored, under its hash, for an access token of either format. */
export interface AccessToken extends ForResources {
  clientId: string;
  clientStamp: string;
  /** Absent from a machine's token. */
  accountId?: string;
  grantId?: string;
  scope?: string;
  aud?: string | string[];
  /** In seconds, as in the token. */
  iat: number;
  exp: number;
  /** A JWT's own id. An opaque token has none. */
  jti?: string;
  sid?: string;
  /** The hash of the token that this one was exchanged for. It has no grant of its own, and holds while that does. */
  parent?: string;
  /** Claims beyond the standard ones. */
  extra?: Record<string, unknown>;
  /** The key or certificate that the token is bound to. */
  jkt?: string;
  'x5t#S256'?: string;
}

export interface LiveAccessToken {
  token: AccessToken;
  client: Client;
  /** Absent for a machine. */
  family?: LiveGrant;
  /** Its `sub`: all that its holder may learn of which account it is for. */
  subject: string;
}

type Parts = Pick<Platform, 'state' | 'keyring' | 'revocations'> &
  Pick<Apps, 'clients' | 'namesakes' | 'resources'> & { grants: Grants };

export class AccessTokens {
  readonly #table: StateTable<AccessToken>;

  constructor(private readonly core: Parts) {
    this.#table = core.state.table('access-token');
  }

  async save(value: string, token: AccessToken, expiresAt: number, family?: LiveGrant): Promise<void> {
    if (family) await this.core.grants.outlast(family, expiresAt);
    await this.#table.put(digest(value), token, { expiresAt });
  }

  /** A token holds while its record, its grant, its account and its client's right to its audience all do. No signature is needed. */
  find(value: string): Promise<LiveAccessToken | undefined> {
    return this.#findByHash(digest(value));
  }

  async #findByHash(hash: string): Promise<LiveAccessToken | undefined> {
    const token = (await this.#table.get(hash))?.value;
    if (!token) return undefined;
    const { grantId, parent } = token;
    const handedIn = parent ? await this.#findByHash(parent) : undefined;
    const family = grantId ? await this.core.grants.find(grantId) : handedIn?.family;
    if (token.accountId !== undefined && !family) return undefined;
    const client = grantId ? family?.client : await this.core.clients.find(token.clientId);
    if (client?.stamp !== token.clientStamp) return undefined;
    const permitted = this.core.resources.idsPermittedTo(client);
    for (const id of [token.aud ?? []].flat())
      if (!permitted.includes(id) || !(await this.core.resources.stands(id, token))) return undefined;
    const subject = this.subjectOf(client, family?.account.id, handedIn?.subject);
    return (await this.isAmbiguous(client, family && subject))
      ? undefined
      : { token, client, family, subject };
  }

  /** The `sub` of a client's token: for itself, for a person, or for a person in exchange for another token. */
  subjectOf(client: Client, accountId?: string, handedIn?: string): string {
    if (accountId === undefined) return client.id;
    return handedIn === undefined
      ? subjectFor(this.core, client, accountId)
      : subjectAfterExchange(this.core, client, accountId, handedIn);
  }

  /** Whether a machine's token would pass for a person's, or that of the person with this `sub` for a machine's. */
  async isAmbiguous(client: Client, person?: string): Promise<boolean> {
    return person === undefined ? this.core.namesakes.clashes(client.id) : person === client.id;
  }

  /** Whether or not it holds. One that a setting has only suspended must still be revocable. */
  async findRecord(value: string): Promise<AccessToken | undefined> {
    return (await this.#table.get(digest(value)))?.value;
  }

  /** Ends this token alone. */
  async revoke(value: string): Promise<void> {
    const entry = await this.#table.get(digest(value));
    if (!entry) return;
    const { revocations } = this.core;
    const { accountId, clientId } = entry.value;
    const subject = { accountId, clientId, details: { token_type: 'access_token' } };
    await revocations.act('token.revoked', subject, revocations.ofEntry('access-token', entry));
  }

  /** A token may be introspected by its own client, and by those that its resource names. */
  async mayIntrospect(caller: Client, token: Pick<AccessToken, 'clientId' | 'aud'>): Promise<boolean> {
    if (caller.id === token.clientId) return true;
    if (isPublic(caller) || isUnverified(caller)) return false;
    for (const id of [token.aud ?? []].flat()) {
      if ((await this.core.resources.find(id))?.introspected_by.includes(caller.id)) return true;
    }
    return false;
  }
}
