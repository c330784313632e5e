import { messageOf } from '../../base/errors.js';
import type { Config } from '../../config/schema.js';
import { smtpTransport } from '../../core/mail/transport.js';
import { outcomesOf, within, type Finding } from './finding.js';

const { ok, skipped, fault } = outcomesOf('mail');

/** A server's own words are never repeated: they may quote the password. */
function explain(error: unknown, host: string): Finding {
  const { code, response, responseCode } = error as {
    code?: string;
    response?: string;
    responseCode?: number;
  };
  const reason = response === undefined ? messageOf(error).trim() : `reply ${responseCode ?? 'not SMTP'}`;
  if (code === 'EAUTH' || code === 'ENOAUTH')
    return fault(
      'mail_login_refused',
      `${host} refused the user name or password (${reason}).`,
      'Correct them in mail.smtp_url. Characters such as @ : / # must be percent-encoded.',
    );
  if (code === 'ETLS' || /certificate|SSL|TLS/.test(reason))
    return fault(
      'mail_tls',
      `No secure connection to ${host} could be made (${reason}).`,
      'Use smtps:// for port 465 and smtp:// for 587 or 25. For a private authority, set NODE_EXTRA_CA_CERTS.',
    );
  return fault(
    'mail_unreachable',
    `${host} does not answer as a mail server (${reason}).`,
    'Check the host and port in mail.smtp_url, and that no firewall blocks them. Port 465 needs smtps://.',
  );
}

/** Connects and signs in, with the settings that mail is sent with, and sends nothing. */
export async function checkMail({ smtp_url }: Config['mail'], timeoutMs: number): Promise<Finding> {
  if (!smtp_url) return skipped('mail.smtp_url is not set.');
  const url = new URL(smtp_url);
  // These would write the conversation to standard output.
  for (const name of ['logger', 'debug']) url.searchParams.delete(name);
  try {
    await within(timeoutMs, (await smtpTransport(url.href)).verify());
    return ok(`${url.host} accepts the connection. Nothing was sent.`);
  } catch (error) {
    return explain(error, url.host);
  }
}
