import { AppError, notFound } from '../../../base/errors.js';
import { digest } from '../../../base/hashing.js';
import { upstreamName, type Upstream } from '../../../config/upstream.js';
import type { Account } from '../../../storage/contract/accounts.js';
import type { RecordStore } from '../../../storage/contract/records.js';
import { credentialsOf, sparingLastWayIn, type Credential } from '../../people/accounts/ways-in.js';
import type { People } from '../../people/people.js';
import type { Holder } from '../../people/proofs/proofs.js';
import type { Step } from '../../platform/acts/acts.js';
import type { Job } from '../../platform/jobs/jobs.js';
import { withLock } from '../../platform/locks.js';
import type { Platform } from '../../platform/platform.js';
import { requireAdmitted } from './admission.js';
import type { Identity } from './connector.js';
import { upstreamFault } from './errors.js';

export interface LinkedIdentity extends Credential, Pick<Identity, 'issuer' | 'subject' | 'label'> {
  type: 'upstream';
  upstream: string;
  /** The upstream's name, for when it is no longer configured. */
  name: string;
}

export interface Owner {
  account: Account;
  link: LinkedIdentity;
}

type Parts = Pick<Platform, 'config' | 'directory' | 'state' | 'clock' | 'audit'> &
  Pick<People, 'accounts' | 'withdrawals'>;

/** OpenID Connect Core, 5.7: only issuer and subject together name a person. */
const idOf = ({ issuer, subject }: Identity): string =>
  `upstream-${digest(JSON.stringify([issuer, subject]))}`;

/** Which account each upstream identity belongs to. */
export class Identities {
  readonly #records: RecordStore<LinkedIdentity>;

  constructor(private readonly core: Parts) {
    this.#records = core.directory.records('credentials');
  }

  async list(accountId: string): Promise<LinkedIdentity[]> {
    const all = await credentialsOf(this.core, accountId);
    return all
      .filter((one): one is LinkedIdentity => one.type === 'upstream')
      .sort((a, b) => a.createdAt - b.createdAt);
  }

  /** The identity's account, if it has one. Names that have changed since it was linked are brought up to date. */
  ownerOf(upstream: Upstream, identity: Identity): Promise<Owner | undefined> {
    return withLock(this.core, idOf(identity), async () => {
      requireAdmitted(upstream, identity);
      const record = await this.#records.get(idOf(identity));
      if (!record) return undefined;
      const now = { upstream: upstream.id, name: upstreamName(upstream), label: identity.label };
      if (record.upstream !== now.upstream || record.name !== now.name || record.label !== now.label)
        await this.#records.replace({ ...record, ...now });
      const account = await this.core.directory.accounts.find('id', record.accountId);
      // Asked again, so that a link which was removed before the account was read is not taken for one that stands.
      return account && (await this.#records.get(record.id)) ? { account, link: record } : undefined;
    });
  }

  /**
   * `create` stores the account, if it is new. It runs second, so a crash leaves a record without an account,
   * which blocks nothing, and never an account without a way in.
   */
  link(
    upstream: Upstream,
    identity: Identity,
    accountId: string,
    create?: (after: () => Promise<Step[]>) => Promise<unknown>,
  ): Promise<LinkedIdentity> {
    const { directory, clock, audit } = this.core;
    const { issuer, subject, label } = identity;
    const [id, name] = [idOf(identity), upstreamName(upstream)];
    return withLock(this.core, id, async () => {
      requireAdmitted(upstream, identity);
      const held = await this.#records.get(id);
      if (held?.accountId === accountId) return held;
      if (held && !(await directory.accounts.find('id', held.accountId))) await this.#records.delete(id);
      const record: LinkedIdentity = {
        id,
        type: 'upstream',
        accountId,
        upstream: upstream.id,
        name,
        issuer,
        subject,
        label,
        createdAt: clock.now(),
      };
      const event = { accountId, details: { name, credential_id: id } };
      const insert = (job?: Job): Promise<boolean> => this.#records.insert(record, job);
      if (!(await (create ? insert() : audit.act('upstream.linked', event, insert))))
        throw upstreamFault('taken', upstream);
      await create?.(() => audit.steps('upstream.linked', event)).catch(async (error: unknown) => {
        // A write that timed out may still take effect, so only a refusal takes the record back.
        if (error instanceof AppError && error.status < 500) await this.#records.delete(id);
        throw error;
      });
      return record;
    });
  }

  async unlink(holder: Holder, id: string): Promise<void> {
    const accountId = holder.account.id;
    const record = (await this.list(accountId)).find((one) => one.id === id);
    if (!record) throw notFound('There is no such linked account.');
    const { withdrawals } = this.core;
    await sparingLastWayIn(this.core, record, async () => {
      await withdrawals.spare(holder, [record]);
      await withdrawals.remove(
        'upstream.unlinked',
        { accountId, details: { name: record.name, credential_id: id } },
        [record],
      );
    });
  }
}
