import { parseInput } from '../../../base/input.js';
import { ADMIN_ROLE } from '../../../config/values.js';
import { connectedApps } from '../../../core/access/consents/connected-apps.js';
import { startOf } from '../../../core/access/sessions/sessions.js';
import {
  accountChangesSchema,
  actOfChanges,
  administerAccount,
} from '../../../core/people/accounts/administration.js';
import { loginOf } from '../../../core/people/accounts/fields.js';
import { accountView } from '../../../core/people/accounts/view.js';
import { credentialsOf, type NamedCredential } from '../../../core/people/accounts/ways-in.js';
import { INVITATION_LIFETIME } from '../../../core/people/recovery/invitation.js';
import { describeDevice } from '../../../http/describe-device.js';
import type { Page } from '../../../http/page.js';
import type { Account } from '../../../storage/contract/accounts.js';
import { requireUnchanged, textOf, valuesFor, versionOf } from '../forms.js';
import { takeSecret } from '../once.js';
import { done, formRoutes, type AdminRoute, type Draw } from '../route.js';
import { mayIfOwn, personOf, personPath, rolesOf } from './person.js';

const editable = ({ email, username, profile, roles }: Account): Record<string, unknown> => ({
  email,
  username,
  name: profile.name ?? null,
  administrator: roles.includes(ADMIN_ROLE),
  roles: roles.filter((role) => role !== ADMIN_ROLE).join('\n'),
});

const draw: Draw = async (page, locals, status) => {
  const { core, t } = page;
  const account = await personOf(page);
  const [sessions, apps, factors, credentials, link] = await Promise.all([
    core.sessions.list(account),
    connectedApps(core, account),
    core.factors.list(account.id),
    credentialsOf<NamedCredential>(core, account.id),
    takeSecret(page),
  ]);
  const lifetime =
    page.query('link') === 'invitation' ? INVITATION_LIFETIME : core.config.lifetimes.recovery_link;
  const devices = sessions.map(async (session) => ({
    ...session,
    startedAt: startOf(session),
    name: await describeDevice(t, session.userAgent),
  }));
  page.render(
    'admin/users/edit',
    {
      ...locals,
      base: personPath(account.id),
      person: { ...accountView(account), login: loginOf(account) },
      values: valuesFor(page, editable(account)),
      version: versionOf(editable(account)),
      devices: await Promise.all(devices),
      apps: apps.map(({ view }) => view),
      factors,
      credentials: credentials
        .filter(({ type }) => type !== 'recovery-codes')
        .map(({ id, type, name, createdAt }) => ({ id, type, name, createdAt })),
      link: link && { url: link, until: core.clock.now() + lifetime },
    },
    status,
  );
};

async function save(page: Page): Promise<void> {
  const account = await personOf(page);
  const before = editable(account);
  requireUnchanged(page, before);
  // Only what was changed is checked: an imported value need not meet our rules.
  const changed = ['email', 'username', 'name']
    .map((name): [string, string | null] => [name, textOf(page, name) ?? null])
    .filter(([name, value]) => value !== before[name])
    .map(([name, value]): [string, string | null] => [name, name === 'email' ? (value ?? '') : value]);
  const roles = rolesOf(page, account.roles);
  const sameRoles =
    roles.length === account.roles.length && roles.every((role) => account.roles.includes(role));
  const changes = parseInput(accountChangesSchema, {
    ...Object.fromEntries(changed),
    ...(!sameRoles && { roles }),
  });
  if (!(await mayIfOwn(page, account, actOfChanges(account, changes)))) return;
  await administerAccount(page.core, account, changes);
  const steppedDown = account.id === page.person.account.id && !roles.includes(ADMIN_ROLE);
  done(page, 'saved', steppedDown ? '/' : personPath(account.id));
}

export const userEditRoutes: AdminRoute[] = formRoutes('/admin/users/:id', draw, save);
