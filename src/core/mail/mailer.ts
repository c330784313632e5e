import { AppError, type MessageValues } from '../../base/errors.js';
import { isLoopback } from '../../config/values.js';
import { foldName } from '../../storage/contract/accounts.js';
import type { Core } from '../core.js';
import type { JobHandler } from '../jobs/runner.js';
import { limitsOf, networkOf, spend } from '../limits.js';
import { brandColors } from '../text/brand-colors.js';
import { deliver, isUnknownRecipient, type Envelope } from './transport.js';

export interface Letter {
  to: string;
  /** The catalogues hold its `mail.<kind>.subject` and `text`, and optionally `action` and `footer`. */
  kind: string;
  /** Language tags, the preferred first. */
  languages: (string | undefined)[];
  values?: MessageValues;
  /** Where its button leads. */
  link?: string;
}

type Parts = Pick<
  Core,
  'config' | 'issuer' | 'clock' | 'log' | 'state' | 'keyring' | 'origins' | 'jobs' | 'messages' | 'templates'
>;

export class Mailer {
  readonly delivery: JobHandler<Envelope> = {
    run: (envelope) => deliver(this.core, envelope),
    isFinal: isUnknownRecipient,
  };

  constructor(private readonly core: Parts) {}

  get enabled(): boolean {
    return this.core.config.mail.smtp_url !== undefined || isLoopback(this.core.issuer);
  }

  requireEnabled(): void {
    if (!this.enabled)
      throw new AppError('mail_off', 403, 'This server sends no mail. Ask its administrator.');
  }

  /** Counts a request for mail. Call it whether or not the address is known, so that a refusal reveals nothing. */
  async admit(to: string): Promise<void> {
    const { config, state, keyring, origins } = this.core;
    const limits = limitsOf(
      [`mail:to:${keyring.mac('mail', foldName(to))}`, config.throttles.mail],
      [`mail:address:${networkOf(origins)}`, config.throttles.mail_per_address],
    );
    await spend(state.windows, limits);
  }

  /** Resolves once the message is safely queued. It is delivered in the background. */
  async send({ to, kind, languages, values, link }: Letter): Promise<void> {
    this.requireEnabled();
    const { config, messages, templates, jobs } = this.core;
    const language = messages.choose(languages);
    const t = messages.translator(language);
    const part = (name: string): string | undefined =>
      messages.has(`mail.${kind}.${name}`)
        ? t(`mail.${kind}.${name}`, { brand: config.branding.name, ...values })
        : undefined;
    const subject = part('subject') ?? kind;
    const locals = {
      t,
      language,
      brand: { name: config.branding.name, color: brandColors(config.branding.color).light },
      subject,
      link,
      text: part('text'),
      action: part('action'),
      footer: part('footer'),
    };
    const envelope: Envelope = {
      to,
      subject,
      link,
      text: templates.render('mail/text', locals),
      html: templates.render('mail/html', locals),
    };
    await jobs.enqueue('mail', envelope);
  }

  /** A span of time in the reader's words, for `values`. */
  describeLifetime(ms: number, languages: Letter['languages']): string {
    const [unit, size] = ms % 3_600_000 === 0 ? ['hour', 3_600_000] : ['minute', 60_000];
    return new Intl.NumberFormat(this.core.messages.choose(languages), {
      style: 'unit',
      unit,
      unitDisplay: 'long',
    }).format(Math.ceil(ms / size));
  }
}
