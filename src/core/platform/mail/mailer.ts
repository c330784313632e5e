import { AppError, type MessageValues } from '../../../base/errors.js';
import { isLoopback } from '../../../config/values.js';
import type { Limit } from '../../../guard/throttle/window.js';
import type { Account } from '../../../storage/contract/accounts.js';
import type { Acts, Step } from '../acts/acts.js';
import { isOwnAct } from '../audit/view.js';
import type { ForwardProxy } from '../forward-proxy.js';
import type { Foundation } from '../foundation.js';
import type { Jobs } from '../jobs/jobs.js';
import type { JobHandler } from '../jobs/runner.js';
import { limitsOf, networkOf, spend } from '../limits.js';
import type { Shares } from '../shares/shares.js';
import { brandColors } from '../text/brand-colors.js';
import type { Messages } from '../text/messages.js';
import type { Templates } from '../text/templates.js';
import { foldLogin } from './addresses.js';
import { Smtp } from './smtp.js';
import { deliver, isUnknownRecipient, type Envelope } from './transport.js';

/** What a request says about language. A profile ranks between the two. */
export interface Tongue {
  uiLocales?: string;
  language?: string;
}

export function languagesOf({ uiLocales, language }: Tongue, account?: Account): Letter['languages'] {
  return [...(uiLocales?.split(' ') ?? []), account?.profile.locale, language];
}

export interface Letter {
  to: string;
  /** The catalogues hold its `mail.<kind>.subject` and `text`, and optionally `action` and `footer`. */
  kind: string;
  /** Language tags, the preferred first. */
  languages: (string | undefined)[];
  values?: MessageValues;
  /** Where its button leads. */
  link?: string;
  /** Goes into the link, so that its page is in the language that was asked for. */
  uiLocales?: string;
  /** Another kind, whose `action` and `footer` it takes. */
  ending?: string;
}

type Notice = Omit<Letter, 'to' | 'languages'>;
type Reader = Pick<Account, 'id' | 'email' | 'emailVerified' | 'profile'>;

type Parts = Pick<Foundation, 'config' | 'issuer' | 'clock' | 'log' | 'state' | 'keyring' | 'origins'> & {
  acts: Acts;
  jobs: Jobs;
  messages: Messages;
  templates: Templates;
  shares: Shares;
  proxy: ForwardProxy;
};

function withLocales(link: string, uiLocales: string): string {
  const url = new URL(link);
  url.searchParams.set('ui_locales', uiLocales);
  return url.href;
}

export class Mailer {
  readonly delivery: JobHandler<Envelope> = {
    run: (envelope) => deliver(this.core, this.#mailServer(), envelope),
    isFinal: isUnknownRecipient,
  };

  /** `send` and `notify`, as steps of an act. */
  readonly sending: (letter: Letter) => Step;
  readonly #notifying: (payload: { account: Reader; notice: Notice }) => Step;
  #smtp: Smtp | undefined;

  constructor(private readonly core: Parts) {
    const options = { canWait: true };
    this.sending = core.acts.define('mail', (letter) => this.send(letter), options);
    this.#notifying = core.acts.define(
      'notice',
      ({ account, notice }) => this.notify(account, notice),
      options,
    );
  }

  notifying({ id, email, emailVerified, profile: { locale } }: Account, notice: Notice): Step {
    return this.#notifying({ account: { id, email, emailVerified, profile: { locale } }, notice });
  }

  #mailServer(): Smtp | undefined {
    const { smtp_url, ...rest } = this.core.config.mail;
    return smtp_url ? (this.#smtp ??= new Smtp({ smtp_url, ...rest }, this.core)) : undefined;
  }

  get enabled(): boolean {
    return this.core.config.mail.smtp_url !== undefined || isLoopback(this.core.issuer);
  }

  requireEnabled(): void {
    if (!this.enabled)
      throw new AppError('mail_off', 403, 'This server sends no mail. Ask its administrator.');
  }

  /**
   * Counts a request for mail. Call it whether or not the address is known, so that a refusal reveals nothing.
   * Each kind has its own count, so that a stranger's registrations do not hold up a recovery.
   */
  async admit(to: string, kind: string): Promise<void> {
    const { config, state, origins, jobs, shares } = this.core;
    const perAddress = limitsOf([`mail:address:${networkOf(origins)}`, config.throttles.mail_per_address]);
    await spend(state.windows, [...this.#perRecipient(to, kind), ...perAddress]);
    await shares.requireRoom(jobs.placesIn('mail'), jobs.placesIn('recovery'), shares.ofAddress('lasting'));
    // No limit by address bounds what many addresses can queue while the mail server is slow or down.
    if ((await jobs.isFull('mail', '')) || (await jobs.isFull('recovery')))
      throw new AppError('mail_backlog', 503, 'Too much mail is waiting. Try again later.', {
        retryAfter: 60,
      });
  }

  /** The language of a person's own request already follows their profile. An administrator's does not. */
  languagesFor({ id, profile }: Reader): Letter['languages'] {
    const { actor, language } = this.core.origins.current;
    return isOwnAct({ actor, accountId: id }) ? [language, profile.locale] : [profile.locale, language];
  }

  /** Tells an account's owner something, if it can. An unconfirmed address may be a stranger's, so it gets only a few. */
  async notify(account: Reader, letter: Notice): Promise<void> {
    if (!account.email || !this.enabled) return;
    const limits = account.emailVerified ? [] : this.#perRecipient(account.email, letter.kind);
    if (limits.length > 0 && (await this.core.state.windows.hit(limits)).waitMs > 0) return;
    await this.send({ ...letter, to: account.email, languages: this.languagesFor(account) }, 'notices');
  }

  /** Resolves once the message is safely queued. It is delivered in the background. */
  async send(
    { to, kind, languages, values, uiLocales, ending, link: target }: Letter,
    lane = '',
  ): Promise<void> {
    this.requireEnabled();
    const link = target && uiLocales ? withLocales(target, uiLocales) : target;
    const { config, messages, templates, jobs } = this.core;
    const language = messages.choose(languages);
    const t = messages.translator(language);
    const part = (name: string, of = kind): string | undefined =>
      messages.has(`mail.${of}.${name}`)
        ? t(`mail.${of}.${name}`, { brand: config.branding.name, ...values })
        : undefined;
    const subject = part('subject') ?? kind;
    const locals = {
      t,
      language,
      brand: { name: config.branding.name, color: brandColors(config.branding.color).light },
      subject,
      link,
      text: part('text'),
      action: part('action', ending),
      footer: part('footer', ending),
    };
    const envelope: Envelope = {
      to,
      subject,
      link,
      text: templates.render('mail/text', locals),
      html: templates.render('mail/html', locals),
    };
    await jobs.enqueue('mail', envelope, lane);
  }

  /** A span of time in the reader's words, for `values`. */
  describeLifetime(ms: number, languages: Letter['languages']): string {
    const [unit, size] = ms % 3_600_000 === 0 ? ['hour', 3_600_000] : ['minute', 60_000];
    const language = this.core.messages.choose(languages);
    const text = new Intl.NumberFormat(language, {
      style: 'unit',
      unit,
      unitDisplay: 'long',
    }).format(Math.ceil(ms / size));
    // The Chinese catalogues put a space on both sides of a number.
    return language.startsWith('zh') ? text.replace(/(\d)(?=\p{Script=Han})/u, '$1 ') : text;
  }

  #perRecipient(to: string, kind: string): Limit[] {
    const { keyring, config } = this.core;
    return limitsOf([`mail:to:${kind}:${keyring.mac('mail', foldLogin(to))}`, config.throttles.mail]);
  }
}
