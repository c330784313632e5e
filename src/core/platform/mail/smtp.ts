import { isIPv4 } from 'node:net';
import { hostname } from 'node:os';
import { unescape } from 'node:querystring';
import type { Transporter } from 'nodemailer';
import { SECOND } from '../../../base/clock.js';
import type { MailSettings } from '../../../config/mail.js';
import { isLoopback } from '../../../config/values.js';
import type { ForwardProxy } from '../forward-proxy.js';
import type { Foundation } from '../foundation.js';
import { MailToken } from './access-token.js';

/** RFC 5321, 4.1.4: a full domain name, or else an address in brackets. A container's own name is neither. */
export function greetingName(machine: string, issuer: string): string {
  const host = machine.includes('.') ? machine : new URL(issuer).hostname;
  if (host.startsWith('[')) return `[IPv6:${host.slice(1)}`;
  if (isIPv4(host)) return `[${host}]`;
  return host.includes('.') ? host : '[127.0.0.1]';
}

export type SmtpParts = Pick<Foundation, 'issuer' | 'clock'> & { proxy: ForwardProxy };

/** The mail server, and how to sign in to it. */
export class Smtp {
  readonly user: string;
  readonly #token: MailToken | undefined;

  constructor(
    private readonly settings: MailSettings & { smtp_url: string },
    private readonly parts: SmtpParts,
  ) {
    this.user = settings.smtp_user ?? unescape(new URL(settings.smtp_url).username);
    this.#token = settings.oauth && new MailToken(settings.oauth, parts.proxy, parts.clock);
  }

  async use(work: (transport: Transporter) => Promise<unknown>): Promise<void> {
    try {
      await work(await this.#transport());
    } catch (error) {
      // A token from before the client was given its permission would be refused until it expires.
      if ((error as { code?: string }).code === 'EAUTH') this.#token?.forget();
      throw error;
    }
  }

  /** The URL's query may override these settings, as in `?requireTLS=false`. */
  async #transport(): Promise<Transporter> {
    const { createTransport } = await import('nodemailer');
    const { smtp_url, smtp_password } = this.settings;
    const url = new URL(smtp_url);
    const local = isLoopback(smtp_url);
    const [user, pass] = [this.user, smtp_password ?? unescape(url.password)];
    const auth = this.#token
      ? { type: 'OAuth2' as const, user, accessToken: await this.#token.get() }
      : { user, pass };
    [url.username, url.password] = ['', ''];
    const defaults = {
      name: greetingName(hostname(), this.parts.issuer),
      connectionTimeout: 15 * SECOND,
      greetingTimeout: 30 * SECOND,
      socketTimeout: 60 * SECOND,
      // A password or a token never crosses a network in the clear.
      requireTLS: (pass !== '' || this.#token !== undefined) && !local,
      // A relay on this machine seldom has a certificate that could be checked.
      ignoreTLS: local && url.protocol === 'smtp:' && !url.searchParams.has('requireTLS'),
    };
    return createTransport({ ...defaults, url: url.href, ...((user || pass) && { auth }) });
  }
}
