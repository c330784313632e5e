import { MINUTE } from '../../../base/clock.js';
import { AppError } from '../../../base/errors.js';
import type { Account } from '../../../storage/contract/accounts.js';
import type { People } from '../../people/people.js';
import type { Proof } from '../../people/proofs/proofs.js';
import { linkExpired } from '../../platform/links.js';
import type { Platform } from '../../platform/platform.js';

const LIFETIME = 15 * MINUTE;
const PURPOSE = 'mailed-proof';

interface ProofLink {
  stamp: string;
  /** The session, or the half-finished sign-in, that asked. */
  browser: string;
  next?: string;
}

type Parts = Pick<Platform, 'issuer' | 'clock' | 'links' | 'mailer'> & Pick<People, 'factors'>;

/** Links by which somebody shows that they hold the account's mailbox as well as its browser. They sign nobody in. */
export class MailedProofs {
  constructor(private readonly core: Parts) {}

  /** Where such a link would go, if one can be sent. */
  addressOf({ email, emailVerified }: Account): string | undefined {
    return this.core.mailer.enabled && emailVerified && email ? email : undefined;
  }

  async request(account: Account, browser: string, next?: string, uiLocales?: string): Promise<void> {
    const { issuer, links, mailer } = this.core;
    await this.#requireNoFactor(account);
    const to = this.addressOf(account);
    if (!to)
      throw new AppError('no_mailbox', 409, 'This account has no confirmed address to send a link to.');
    await mailer.admit(to, 'proof');
    const link: ProofLink = { stamp: account.stamp, browser, next };
    const token = await links.issue(PURPOSE, link, LIFETIME, account.id);
    const languages = mailer.languagesFor(account);
    await mailer.send({
      to,
      kind: 'proof',
      languages,
      uiLocales,
      link: `${issuer}/confirm-identity/link?token=${token}`,
      values: { lifetime: mailer.describeLifetime(LIFETIME, languages) },
    });
  }

  /** Only in the browser that asked: whoever holds that browser must not gain by its owner's click elsewhere. */
  async read(token: string, account: Account | undefined, browser: string | undefined): Promise<ProofLink> {
    const link = await this.core.links.peek<ProofLink>(PURPOSE, token);
    if (link.browser !== browser)
      throw new AppError('proof_other_browser', 403, 'Open this link in the browser that asked for it.');
    if (link.stamp !== account?.stamp) throw linkExpired();
    await this.#requireNoFactor(account);
    return link;
  }

  async use(token: string, account: Account, browser: string): Promise<Proof> {
    await this.read(token, account, browser);
    const proof: Proof = { method: 'mail', amr: [], at: this.core.clock.now(), restsOn: [] };
    return this.core.links.use(PURPOSE, token, () => Promise.resolve(proof));
  }

  /** Otherwise the mailbox, which is often open in the same browser, would be enough to remove a factor. */
  async #requireNoFactor({ id }: Account): Promise<void> {
    if ((await this.core.factors.list(id)).enrolled)
      throw new AppError('second_factor_required', 403, 'Confirm with your second factor first.');
  }
}
