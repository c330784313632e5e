import type { Account } from '../../storage/contract/accounts.js';
import { allItems } from '../../storage/contract/page.js';
import { eventView, isOwnAct } from '../audit/view.js';
import { connectedApps } from '../consents/connected-apps.js';
import type { Core } from '../core.js';
import { sessionView } from '../sessions/view.js';
import { accountView } from './view.js';
import { credentialsOf, type Credential } from './ways-in.js';

/** All that is kept about a person, without anything that would let its reader in. */
export async function personalData(core: Core, account: Account): Promise<object> {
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

export async function deleteOwnAccount({ accounts, mailer }: Core, account: Account): Promise<void> {
  await accounts.delete(account.id, () => [mailer.notifying(account, { kind: 'account_deleted' })]);
}
