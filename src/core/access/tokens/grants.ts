import { randomId } from '../../../base/random.js';
import type { Account } from '../../../storage/contract/accounts.js';
import type { StateTable } from '../../../storage/contract/state.js';
import type { Apps } from '../../apps/apps.js';
import type { Client } from '../../apps/clients/client.js';
import {
  accessFor,
  identityAsGranted,
  narrowed,
  scopesOf,
  type Access,
  type NamedClaims,
} from '../../apps/resources/scopes.js';
import { isNewerThan, stampsOf, type ForResources } from '../../apps/resources/stamps.js';
import type { People } from '../../people/people.js';
import { signInOf, type SignIn } from '../../people/proofs/proofs.js';
import type { Platform } from '../../platform/platform.js';
import type { Consents } from '../consents/consents.js';
import { withinClient } from '../consents/named-claims.js';
import type { SignInPolicy } from '../sign-in/policy.js';

/** One sign-in to one client: the family to which its code and all its tokens belong. */
export interface Grant extends SignIn, ForResources {
  id: string;
  accountId: string;
  accountStamp: string;
  clientId: string;
  clientStamp: string;
  /** The browser session that it came from, if any. */
  sid?: string;
  /** The id of that session's record at the time. */
  sessionId?: string;
  /** Whether it was approved for a device, by a code that somebody typed. */
  device?: true;
  /** If the client collected the password itself: whether through the JSON API or the password grant. */
  direct?: 'api' | 'oauth';
  scopes: string[];
  resources: string[];
  /** For each of `resources`, those of `scopes` that were granted there. Version 0.1.0 did not record this. */
  scopesAt?: string[][];
  claims?: NamedClaims;
  createdAt: number;
}

/** A grant whose account and client still stand, and whose sign-in has the factors that they now require. */
export interface LiveGrant {
  grant: Grant;
  expiresAt: number;
  account: Account;
  client: Client;
}

type Parts = Pick<Platform, 'config' | 'state' | 'clock' | 'revocations'> &
  Pick<People, 'accounts'> &
  Pick<Apps, 'clients' | 'problems' | 'resources'> & { policy: SignInPolicy; consents: Consents };

type Source = SignIn & Pick<Grant, 'sid' | 'sessionId' | 'direct' | 'device'>;

/** A grant is written once and afterwards only extended or deleted, so no late write can bring one back. */
export class Grants {
  readonly #table: StateTable<Grant>;

  constructor(private readonly core: Parts) {
    this.#table = core.state.table('grant');
  }

  async create(account: Account, client: Client, access: Access, source: Source): Promise<LiveGrant> {
    const { sid, sessionId, direct, device } = source;
    const { config, clock } = this.core;
    const grant: Grant = {
      id: randomId(),
      accountId: account.id,
      accountStamp: account.stamp,
      clientId: client.id,
      clientStamp: client.stamp,
      ...signInOf(source),
      sid,
      sessionId,
      direct,
      device,
      scopes: scopesOf(access),
      resources: access.resources.map(({ resource }) => resource.id),
      resourceStamps: stampsOf(access.resources.map(({ resource }) => resource)),
      claims: access.claims,
      scopesAt: access.resources.map(({ scopes }) => scopes),
      createdAt: clock.now(),
    };
    const expiresAt = grant.createdAt + config.lifetimes.authorization_code + config.lifetimes.access_token;
    await this.#table.put(grant.id, grant, { expiresAt, owner: account.id });
    this.core.problems.noteWithheld(client, account.id, access);
    return { grant, expiresAt, account, client };
  }

  async find(id: string): Promise<LiveGrant | undefined> {
    const entry = await this.#table.get(id);
    if (!entry) return undefined;
    const grant = entry.value;
    const [account, client] = await Promise.all([
      this.core.accounts.findStanding(grant.accountId, grant.accountStamp),
      this.core.clients.find(grant.clientId),
    ]);
    const { policy } = this.core;
    if (!account || client?.stamp !== grant.clientStamp) return undefined;
    if (!policy.stands(account, grant) || !policy.meets(account, grant, client)) return undefined;
    // Version 0.1.0 did not end a password-only direct login when its account gained an authenticator app.
    if (grant.direct && !grant.proofs && (await policy.needs('open', { ...grant, account })))
      return undefined;
    return { grant, expiresAt: entry.expiresAt, account, client };
  }

  /** What the grant allows now, given the person's roles and the client's settings. Never more than at first. */
  async accessOf({ grant, account, client }: LiveGrant): Promise<Access> {
    const permitted = await this.core.resources.permittedTo(client);
    const resources = permitted.filter((one) => grant.resources.includes(one.id) && !isNewerThan(one, grant));

    const access = identityAsGranted(accessFor(client, account.roles, grant.scopes, resources), [grant]);
    if (grant.claims) access.claims = withinClient(client, grant.claims);
    if (grant.scopesAt) return narrowed(access, (id) => grant.scopesAt?.[grant.resources.indexOf(id)]);
    // For an older grant, the consent still says which resource a name was meant for.
    const consent =
      grant.resources.length > 1 && !grant.direct && !client.metadata.first_party
        ? await this.core.consents.find(account.id, client)
        : undefined;
    return consent
      ? narrowed(access, (id) => consent.resources.find((one) => one.id === id)?.scopes)
      : access;
  }

  /** Makes the grant last as long as a token of its family. */
  async outlast(live: LiveGrant, expiresAt: number): Promise<void> {
    if (live.expiresAt >= expiresAt) return;
    await this.#table.extend(live.grant.id, expiresAt);
    live.expiresAt = expiresAt;
  }

  /** Whether or not they hold. */
  async ofAccount(accountId: string): Promise<Grant[]> {
    return (await this.#table.listByOwner(accountId)).map(({ value }) => value);
  }

  /** Frees the space of grants that the Directory already says have ended. */
  forget(grants: Grant[]): Promise<void> {
    return this.#table.delete(grants.map(({ id }) => id));
  }

  async list(account: Account): Promise<Grant[]> {
    return (await this.ofAccount(account.id)).filter(
      (grant) => grant.accountStamp === account.stamp && this.core.policy.stands(account, grant),
    );
  }

  /** Ends a family for good. Of several callers, one is audited. */
  async revoke(id: string, event: 'token.reused' | 'token.revoked', tokenType: string): Promise<void> {
    const entry = await this.#table.get(id);
    if (!entry) return;
    const { revocations } = this.core;
    const { accountId, clientId } = entry.value;
    const subject = { accountId, clientId, details: { token_type: tokenType } };
    await revocations.act(event, subject, revocations.ofEntry('grant', entry));
  }

  /** Removes a grant that something else has already made useless. */
  end(id: string): Promise<void> {
    return this.#table.delete([id]);
  }

  /** Like `end`, this is no revocation: the Directory does not remember it. */
  async endWhere(accountId: string, chosen: (grant: Grant) => boolean): Promise<void> {
    const entries = await this.#table.listByOwner(accountId);
    await this.#table.delete(entries.filter(({ value }) => chosen(value)).map(({ id }) => id));
  }
}
