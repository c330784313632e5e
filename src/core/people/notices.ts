import type { Account } from '../../storage/contract/accounts.js';
import type { AuditEvent } from '../../storage/contract/audit.js';
import type { Follower } from '../platform/audit/audit.js';
import type { Platform } from '../platform/platform.js';
import { credentialsOf, type NamedCredential } from './accounts/ways-in.js';
import { DISOWN_LIFETIME } from './factors/disowning.js';
import type { Factors } from './factors/factors.js';

type Parts = Pick<Platform, 'issuer' | 'directory' | 'messages' | 'mailer'> & { factors: Factors };

/** A notice may be sent late. It goes to the address of its time, and its link asks for the password of that time. */
type Before = Partial<Pick<Account, 'email' | 'emailVerified' | 'passwordHash'>>;

/** What opens the account besides its password, as a sentence. */
async function describeWaysIn(core: Parts, account: Account): Promise<string> {
  const language = core.messages.choose(core.mailer.languagesFor(account));
  const t = core.messages.translator(language);
  const ways = (await credentialsOf<NamedCredential>(core, account.id)).map(({ type, name = '' }) =>
    t(`recovery.ways.${type}`, { name }),
  );
  if (ways.length === 0) return t('recovery.ways.none');
  return t('recovery.ways.some', { list: new Intl.ListFormat(language).format(ways) });
}

/**
 * Tells a person about a sensitive change to their account, from whichever entrance it came. An event sends a
 * notice if the catalogues have `mail.notices.<type>`. Its details are the message's values.
 */
export function notices(core: Parts): Follower<Before> {
  return {
    wants: ({ type, details }) =>
      core.mailer.enabled &&
      core.messages.has(`mail.notices.${type}.subject`) &&
      // The first codes come with a factor, which has a notice of its own.
      !(type === 'recovery_codes.generated' && details['first']),
    async note({ accountId = '' }) {
      const account = await core.directory.accounts.find('id', accountId);
      if (!account) return { passwordHash: null };
      const { email, emailVerified, passwordHash } = account;
      return { email, emailVerified, passwordHash };
    },
    handle: (event, before) => sendNotice(core, event, before),
  };
}

async function sendNotice(
  core: Parts,
  { type, accountId = '', details }: AuditEvent,
  before: Before,
): Promise<void> {
  const { mailer } = core;
  const kind = `notices.${type}`;
  const present = await core.directory.accounts.find('id', accountId);
  if (!present) return;
  const hasMoved = before.email !== undefined && before.email !== present.email;
  const account = { ...present, ...(hasMoved ? before : { passwordHash: before.passwordHash ?? null }) };
  if (!account.email) return;
  const values = Object.fromEntries(Object.entries(details).map(([name, value]) => [name, String(value)]));
  if (type === 'password.reset') values['ways'] = await describeWaysIn(core, account);
  const disown =
    !hasMoved &&
    /\.(added|linked)$/.test(type) &&
    (await core.factors.disowning.link(account, values['credential_id'] ?? ''));
  if (!disown) return mailer.notify(account, { kind, values, link: `${core.issuer}/account/activity` });
  values['lifetime'] = mailer.describeLifetime(DISOWN_LIFETIME, mailer.languagesFor(account));
  await mailer.notify(account, { kind, values, link: disown, ending: 'disown' });
}
