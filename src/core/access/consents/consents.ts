import { digest } from '../../../base/hashing.js';
import { allItems, type Page, type PageRequest } from '../../../storage/contract/page.js';
import type { RecordStore } from '../../../storage/contract/records.js';
import type { Apps } from '../../apps/apps.js';
import type { Client } from '../../apps/clients/client.js';
import { scopesOf, type Access } from '../../apps/resources/scopes.js';
import { stampsOf, type ForResources } from '../../apps/resources/stamps.js';
import type { Step } from '../../platform/acts/acts.js';
import type { Platform } from '../../platform/platform.js';
import { identityToConsent } from './named-claims.js';

/** All that one person has allowed one client. */
export interface Consent extends ForResources {
  id: string;
  accountId: string;
  clientId: string;
  clientStamp: string;
  /** Scopes about the person. */
  identity: string[];
  /** By resource, because two resources may each have a scope of the same name. */
  resources: { id: string; scopes: string[] }[];
  createdAt: number;
  updatedAt: number;
}

type Withdrawn = Pick<Consent, 'accountId' | 'clientId' | 'updatedAt'>;

const idOf = (accountId: string, clientId: string): string => digest(`${accountId} ${clientId}`);
const union = (a: string[] = [], b: string[] = []): string[] => [...new Set([...a, ...b])];

/** The part of `access` that a consent does not cover. */
export function beyondConsent(access: Access, consent: Consent | undefined): Access {
  return {
    identity: identityToConsent(access).filter((name) => !consent?.identity.includes(name)),
    resources: access.resources.flatMap(({ resource, scopes }) => {
      const allowed = consent?.resources.find(({ id }) => id === resource.id)?.scopes;
      const fresh = scopes.filter((name) => !allowed?.includes(name));
      return allowed && fresh.length === 0 ? [] : [{ resource, scopes: fresh }];
    }),
  };
}

export class Consents {
  readonly #records: RecordStore<Consent>;
  readonly #forgetting: (consent: Withdrawn) => Step;

  constructor(
    private readonly core: Pick<Platform, 'directory' | 'clock' | 'revocations' | 'audit' | 'acts'> &
      Pick<Apps, 'resources'>,
  ) {
    this.#records = core.directory.records('consents');
    this.#forgetting = core.acts.define('forget-consent', (consent) => this.#forget(consent));
  }

  async find(accountId: string, client: Client): Promise<Consent | undefined> {
    const consent = await this.#records.get(idOf(accountId, client.id));
    return consent?.clientStamp === client.stamp ? this.core.resources.withoutGone(consent) : undefined;
  }

  /** Adds to what the person allowed before. */
  async give(accountId: string, client: Client, access: Access): Promise<void> {
    const before = await this.find(accountId, client);
    const resources = new Map(before?.resources.map(({ id, scopes }) => [id, scopes]));
    for (const { resource, scopes } of access.resources)
      resources.set(resource.id, union(resources.get(resource.id), scopes));
    const now = this.core.clock.now();
    const consent: Consent = {
      id: idOf(accountId, client.id),
      accountId,
      clientId: client.id,
      clientStamp: client.stamp,
      identity: union(before?.identity, identityToConsent(access)),
      resources: [...resources].map(([id, scopes]) => ({ id, scopes })),
      resourceStamps: union(
        before?.resourceStamps,
        stampsOf(access.resources.map(({ resource }) => resource)),
      ),
      createdAt: before?.createdAt ?? now,
      updatedAt: now,
    };
    const subject = { accountId, clientId: client.id, details: { scopes: scopesOf(access) } };
    await this.core.audit.act('consent.given', subject, (job) => this.#records.put(consent, job));
  }

  /** Also ends the client's tokens for this person. */
  async withdraw(accountId: string, clientId: string): Promise<void> {
    const { revocations } = this.core;
    const consent = await this.#records.get(idOf(accountId, clientId));
    const along = consent ? [this.#forgetting({ accountId, clientId, updatedAt: consent.updatedAt })] : [];
    const ended = await revocations.ofChoice({ accountId, of: 'app', clientId });
    await revocations.act('consent.withdrawn', { accountId, clientId, along }, ended);
  }

  ofAccount(accountId: string): Promise<Consent[]> {
    return allItems((page) => this.#records.list(page, { accountId }));
  }

  ofClient(clientId: string, page: PageRequest): Promise<Page<Consent>> {
    return this.#records.list(page, { clientId });
  }

  /** It may run late, so it spares a consent that has been given again. */
  async #forget({ accountId, clientId, updatedAt }: Withdrawn): Promise<void> {
    const id = idOf(accountId, clientId);
    const present = await this.#records.get(id);
    if (present && present.updatedAt !== updatedAt) return;
    await this.#records.delete(id);
    // Until now the app could still get a grant without asking.
    const { revocations } = this.core;
    const late = await revocations.ofChoice({ accountId, of: 'app', clientId });
    if (late.targets.ids.grant?.length) await revocations.file(late);
  }
}
