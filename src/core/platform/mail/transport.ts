import { mkdir, rename, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { randomId } from '../../../base/random.js';
import { isLoopback } from '../../../config/values.js';
import type { Foundation } from '../foundation.js';
import { withoutQuotes } from './addresses.js';
import type { Smtp } from './smtp.js';

export interface Envelope {
  to: string;
  subject: string;
  text: string;
  html: string;
  link?: string;
}

type Parts = Pick<Foundation, 'config' | 'issuer' | 'clock' | 'log'>;

function messageFor(
  { config, issuer }: Parts,
  { to, subject, text, html }: Envelope,
  mailbox?: string,
): object {
  const from = config.mail.from ?? mailbox ?? `no-reply@${new URL(issuer).hostname}`;
  return {
    from: from.includes('<') ? from : { name: config.branding.name, address: from },
    to: { name: '', address: withoutQuotes(to) },
    // RFC 3834: no out-of-office replies.
    headers: { 'Auto-Submitted': 'auto-generated' },
    ...{ subject, text, html },
  };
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

export async function deliver(core: Parts, smtp: Smtp | undefined, envelope: Envelope): Promise<void> {
  // Microsoft 365 refuses any sender but the mailbox.
  const mailbox = core.config.mail.oauth && smtp?.user;
  if (smtp) await smtp.use((transport) => transport.sendMail(messageFor(core, envelope, mailbox)));
  else if (isLoopback(core.issuer)) await writeToFolder(core, envelope);
  else throw new Error('mail.smtp_url is not set');
}

/** The server refused this recipient for good. Other refusals may come from settings that will be mended. */
export function isUnknownRecipient(error: unknown): boolean {
  const { command, response = '' } = error as { command?: string; response?: string };
  // RFC 3463, 3.2: no such mailbox, no such domain, bad syntax, moved away.
  return command === 'RCPT TO' && /^5\d\d[ -]#?5\.1\.[1236](?!\d)/.test(response);
}
