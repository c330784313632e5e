import { mkdir, rename, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { SECOND } from '../../base/clock.js';
import { randomId } from '../../base/random.js';
import { isLoopback } from '../../config/values.js';
import type { Foundation } from '../foundation.js';
import { withoutQuotes } from './addresses.js';

export interface Envelope {
  to: string;
  subject: string;
  text: string;
  html: string;
  link?: string;
}

type Parts = Pick<Foundation, 'config' | 'issuer' | 'clock' | 'log'>;

function messageFor({ config, issuer }: Parts, { to, subject, text, html }: Envelope): object {
  const from = config.mail.from ?? `no-reply@${new URL(issuer).hostname}`;
  return {
    from: from.includes('<') ? from : { name: config.branding.name, address: from },
    to: { name: '', address: withoutQuotes(to) },
    // RFC 3834: no out-of-office replies.
    headers: { 'Auto-Submitted': 'auto-generated' },
    ...{ subject, text, html },
  };
}

/** A connection's settings. The URL's query may override them, as in `?requireTLS=false`. */
export async function smtpTransport(smtpUrl: string): Promise<import('nodemailer').Transporter> {
  const { createTransport } = await import('nodemailer');
  const url = new URL(smtpUrl);
  const local = isLoopback(smtpUrl);
  const defaults = {
    connectionTimeout: 15 * SECOND,
    greetingTimeout: 30 * SECOND,
    socketTimeout: 60 * SECOND,
    // A password never crosses a network in the clear.
    requireTLS: url.password !== '' && !local,
    // A relay on this machine seldom has a certificate that could be checked.
    ignoreTLS: local && url.protocol === 'smtp:' && !url.searchParams.has('requireTLS'),
  };
  for (const [name, value] of Object.entries(defaults)) {
    if (!url.searchParams.has(name)) url.searchParams.set(name, String(value));
  }
  return createTransport(url.href);
}

/** For development: the message becomes a file, and its link a line in the log. */
async function writeToFolder(core: Parts, envelope: Envelope): Promise<void> {
  const { createTransport } = await import('nodemailer');
  const { message } = await createTransport({ streamTransport: true, buffer: true }).sendMail(
    messageFor(core, envelope),
  );
  const folder = join(core.config.data_dir, 'mail');
  const name = `${new Date(core.clock.now()).toISOString().replaceAll(':', '')}-${randomId().slice(0, 6)}`;
  const [draft, file] = [join(folder, `.${name}`), join(folder, `${name}.eml`)];
  await mkdir(folder, { recursive: true, mode: 0o700 });
  await writeFile(draft, message, { mode: 0o600 });
  await rename(draft, file);
  core.log.info({ to: envelope.to, file, link: envelope.link }, 'mail written, as mail.smtp_url is not set');
}

export async function deliver(core: Parts, envelope: Envelope): Promise<void> {
  const { smtp_url } = core.config.mail;
  if (smtp_url) await (await smtpTransport(smtp_url)).sendMail(messageFor(core, envelope));
  else if (isLoopback(core.issuer)) await writeToFolder(core, envelope);
  else throw new Error('mail.smtp_url is not set');
}

/** The server refused this recipient for good. Other refusals may come from settings that will be mended. */
export function isUnknownRecipient(error: unknown): boolean {
  const { command, response = '' } = error as { command?: string; response?: string };
  // RFC 3463, 3.2: no such mailbox, no such domain, bad syntax, moved away.
  return command === 'RCPT TO' && /^5\d\d[ -]#?5\.1\.[1236](?!\d)/.test(response);
}
