import type { AuditEvent } from '../../storage/contract/audit.js';
import type { Core } from '../core.js';

/**
 * Tells a person about a sensitive change to their account, from whichever entrance it came. An event sends a
 * notice if the catalogues have `mail.notices.<type>`. Its details are the message's values.
 */
export async function sendNotices(
  core: Pick<Core, 'issuer' | 'directory' | 'messages' | 'mailer' | 'origins'>,
  event: AuditEvent,
): Promise<void> {
  const kind = `notices.${event.type}`;
  if (!event.accountId || !core.mailer.enabled || !core.messages.has(`mail.${kind}.subject`)) return;
  const account = await core.directory.accounts.find('id', event.accountId);
  if (!account?.email) return;
  const values = Object.fromEntries(
    Object.entries(event.details).map(([name, value]) => [name, String(value)]),
  );
  await core.mailer.send({
    to: account.email,
    kind,
    languages: [account.profile.locale, core.origins.current.language],
    values,
    link: `${core.issuer}/account/activity`,
  });
}
