import type { Account } from '../../storage/contract/accounts.js';
import { allItems } from '../../storage/contract/page.js';
import type { Apps } from '../apps/apps.js';
import { accountView } from '../people/accounts/view.js';
import { credentialsOf, type Credential } from '../people/accounts/ways-in.js';
import type { People } from '../people/people.js';
import { eventView, isOwnAct } from '../platform/audit/view.js';
import type { Platform } from '../platform/platform.js';
import { connectedApps } from './consents/connected-apps.js';
import type { Consents } from './consents/consents.js';
import type { Sessions } from './sessions/sessions.js';
import { sessionView } from './sessions/view.js';
import type { Grants } from './tokens/grants.js';

type Parts = Pick<Platform, 'issuer' | 'directory' | 'mailer'> &
  Pick<People, 'accounts'> &
  Pick<Apps, 'resources' | 'clients'> & { sessions: Sessions; consents: Consents; grants: Grants };

/** All that is kept about a person, without anything that would let its reader in. */
export async function personalData(core: Parts, account: Account): Promise<object> {
  const credentials = await credentialsOf<Credential & Partial<Record<'name' | 'label' | 'subject', string>>>(
    core,
    account.id,
  );
  const events = await allItems((page) => core.directory.audit.list(page, { accountId: account.id }));
  return {
    issuer: core.issuer,
    account: accountView(account),
    asks_for_passkey: account.asksForPasskey ?? false,
    credentials: credentials.map(({ type, name, upstream, label, subject, createdAt }) => ({
      type,
      name,
      upstream,
      label,
      subject,
      created_at: new Date(createdAt).toISOString(),
    })),
    devices: (await core.sessions.list(account)).map(sessionView),
    apps: (await connectedApps(core, account)).map(({ view }) => view),
    // An administrator's address is not this person's data.
    events: events.map((event) => eventView(isOwnAct(event) ? event : { ...event, address: undefined })),
  };
}

export async function deleteOwnAccount({ accounts, mailer }: Parts, account: Account): Promise<void> {
  await accounts.delete(account.id, () => [mailer.notifying(account, { kind: 'account_deleted' })]);
}
