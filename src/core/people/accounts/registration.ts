import { z } from 'zod';
import { AppError, taken } from '../../../base/errors.js';
import { digest, equalSecrets } from '../../../base/hashing.js';
import { parseInput } from '../../../base/input.js';
import { isLoopback } from '../../../config/values.js';
import type { Account } from '../../../storage/contract/accounts.js';
import { linkExpired } from '../../platform/links.js';
import { languagesOf, type Tongue } from '../../platform/mail/mailer.js';
import type { Platform } from '../../platform/platform.js';
import type { Accounts } from './accounts.js';
import { newEmail, personName, storedSpelling, username } from './fields.js';

const registrationSchema = z.strictObject({
  email: newEmail,
  password: z.string(),
  username: username.optional(),
  name: personName.optional(),
});

export type RegistrationFields = z.input<typeof registrationSchema>;

export interface RegistrationContext extends Tongue {
  /** Where the person was heading. */
  next?: string;
  /** A secret that the registering browser keeps. */
  browser?: string;
}

/** A registration that waits for its address to be confirmed. It lives in its link alone, so it reserves nothing. */
interface Pending {
  account: Account;
  next?: string;
  browser?: string;
}

export interface PendingView {
  account: Pick<Account, 'email' | 'username' | 'profile'>;
  next?: string;
  /**
   * Why the password must be set afresh, if it must. Anybody can register any address, so its owner may be
   * `elsewhere`. And confirming signs in, which a password that was typed long ago is too `late` for.
   */
  needsPassword?: 'elsewhere' | 'late';
}

type Parts = Pick<Platform, 'config' | 'issuer' | 'directory' | 'links' | 'mailer' | 'clock'> & {
  accounts: Accounts;
};

export class Registration {
  constructor(private readonly core: Parts) {}

  /** What the settings say, whether or not mail can be sent. */
  isWanted(setting = this.core.config.registration): boolean {
    return setting ? setting === 'open' : isLoopback(this.core.issuer);
  }

  get isOpen(): boolean {
    return this.isWanted() && (this.core.mailer.enabled || !this.core.config.confirm_email);
  }

  requireOpen(): void {
    if (!this.isOpen)
      throw new AppError('registration_closed', 403, 'This server does not take registrations.');
  }

  /** Ends in the same way, after the same work, whether or not the address is known. */
  async register(input: unknown, { next, browser, ...tongue }: RegistrationContext = {}): Promise<void> {
    const { config, directory, accounts, links, mailer, issuer } = this.core;
    this.requireOpen();
    const fields = parseInput(registrationSchema, input);
    if (fields.username && (await directory.accounts.find('username', fields.username))) {
      throw taken('username');
    }
    await accounts.checkNewPassword(fields.password, fields);
    await mailer.admit(fields.email, 'registration');
    const account = await accounts.prepare(fields);
    const known = config.confirm_email
      ? await accounts.holderOf(fields.email)
      : await this.#createAtOnce(account);
    if (!mailer.enabled || (!known && !config.confirm_email)) return;

    const [languages, { uiLocales }] = [languagesOf(tongue, known), tongue];
    const lifetime = config.lifetimes.confirmation_link;
    const pending: Pending = { account, next, browser: browser && digest(browser) };
    const token = await links.issue('registration', pending, lifetime);
    await mailer.send(
      known
        ? {
            to: storedSpelling(known, fields.email),
            kind: 'already_registered',
            languages,
            uiLocales,
            link: `${issuer}/forgot`,
          }
        : {
            to: fields.email,
            kind: 'confirm',
            languages,
            uiLocales,
            link: `${issuer}/confirm?token=${token}`,
            values: { lifetime: mailer.describeLifetime(lifetime, languages) },
          },
    );
  }

  async pending(token: string, browser: string | undefined): Promise<PendingView> {
    this.requireOpen();
    const pending = await this.core.links.peek<Pending>('registration', token);
    const { account, next } = pending;
    if (await this.core.accounts.holderOf(account.email ?? '')) throw linkExpired();
    const sameBrowser = browser !== undefined && equalSecrets(pending.browser ?? '', digest(browser));
    if (!sameBrowser) return { account, next, needsPassword: 'elsewhere' };
    return {
      account,
      next,
      needsPassword:
        this.core.clock.now() - account.createdAt < this.core.config.lifetimes.recent_sign_in
          ? undefined
          : 'late',
    };
  }

  /** `changes` replaces what was registered. It must hold a password if `pending` says that one is needed. */
  async confirm(
    token: string,
    browser: string | undefined,
    changes: Partial<Omit<RegistrationFields, 'email'>>,
  ): Promise<Account> {
    const { accounts, links } = this.core;
    const { needsPassword } = await this.pending(token, browser);
    return links.use('registration', token, async ({ account }: Pending) => {
      const { username, name } = {
        username: account.username ?? undefined,
        name: account.profile.name,
        ...changes,
      };
      const password = needsPassword ? (changes.password ?? '') : undefined;
      const confirmed = await accounts.prepare({
        email: account.email ?? '',
        emailVerified: true,
        username,
        name,
        password,
      });
      return accounts.insert({ ...confirmed, passwordHash: confirmed.passwordHash ?? account.passwordHash });
    });
  }

  /** Gives the account that holds the address already, if one does. */
  async #createAtOnce(account: Account): Promise<Account | undefined> {
    try {
      await this.core.accounts.insert(account);
      return undefined;
    } catch (error) {
      if (!(error instanceof AppError) || !error.fields['email']) throw error;
      return this.core.accounts.holderOf(account.email ?? '');
    }
  }
}
