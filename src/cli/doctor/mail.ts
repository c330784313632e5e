import { messageOf } from '../../base/errors.js';
import type { Config } from '../../config/schema.js';
import { MailTokenError } from '../../core/platform/mail/access-token.js';
import { Smtp, type SmtpParts } from '../../core/platform/mail/smtp.js';
import { outcomesOf, within, type Finding } from './finding.js';

const { ok, skipped, fault } = outcomesOf('mail');

/** A server's own words are never repeated: they may quote the password. */
function explain(error: unknown, host: string, { oauth }: Config['mail']): Finding {
  if (error instanceof MailTokenError)
    return fault(
      'mail_token_refused',
      `${error.message}.`,
      'Check the tenant, client_id and client_secret in mail.oauth, and that the secret has not expired.',
    );
  const { code, response, responseCode } = error as {
    code?: string;
    response?: string;
    responseCode?: number;
  };
  const reason = response === undefined ? messageOf(error).trim() : `reply ${responseCode ?? 'not SMTP'}`;
  if (code === 'EAUTH' && oauth)
    return fault(
      'mail_login_refused',
      `${host} refused the token (${reason}).`,
      'Give the client the permission SMTP.SendAsApp and access to the mailbox in mail.smtp_user, and turn SMTP AUTH on for that mailbox.',
    );
  if (code === 'EAUTH' || code === 'ENOAUTH')
    return fault(
      'mail_login_refused',
      `${host} refused the user name or password (${reason}).`,
      'Correct mail.smtp_user and mail.smtp_password. Inside mail.smtp_url, characters such as @ : / # must be percent-encoded.',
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
export async function checkMail(mail: Config['mail'], parts: SmtpParts, timeoutMs: number): Promise<Finding> {
  const { smtp_url } = mail;
  if (!smtp_url) return skipped('mail.smtp_url is not set.');
  const url = new URL(smtp_url);
  // These would write the conversation to standard output.
  for (const name of ['logger', 'debug']) url.searchParams.delete(name);
  try {
    const smtp = new Smtp({ ...mail, smtp_url: url.href }, parts);
    await within(
      timeoutMs,
      smtp.use((transport) => transport.verify()),
    );
    return ok(`${url.host} accepts the connection. Nothing was sent.`);
  } catch (error) {
    return explain(error, url.host, mail);
  }
}
