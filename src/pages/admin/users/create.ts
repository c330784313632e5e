import { INVITATION_LIFETIME, invite } from '../../../core/people/recovery/invitation.js';
import type { Page } from '../../../http/page.js';
import { choiceOf, textOf, valuesFor } from '../forms.js';
import { showOnce } from '../once.js';
import { done, formRoutes, type AdminRoute, type Draw } from '../route.js';
import { personPath, rolesOf } from './person.js';

/** The default comes first. With no mail server, a loopback issuer only writes an invitation to the data folder. */
function waysIn({ core }: Page): string[] {
  if (core.config.mail.smtp_url) return ['invite', 'link', 'password'];
  return ['link', 'password', ...(core.mailer.enabled ? ['invite'] : [])];
}

const draw: Draw = (page, locals, status) => {
  const ways = waysIn(page);
  const values = valuesFor(page, {
    email: '',
    username: '',
    name: '',
    roles: '',
    administrator: '',
    way: ways[0],
  });
  const minimum = page.core.config.passwords.min_length;
  page.render('admin/users/new', { ...locals, values, ways, minimum }, status);
};

async function create(page: Page): Promise<void> {
  const { core } = page;
  const way = choiceOf(page, 'way', waysIn(page));
  const fields = {
    email: textOf(page, 'email'),
    username: textOf(page, 'username'),
    name: textOf(page, 'name'),
    roles: rolesOf(page),
  };
  if (way === 'invite') {
    const { id } = await invite(core, fields);
    return done(page, core.config.mail.smtp_url ? 'invited' : 'invitation_unsent', personPath(id));
  }

  const password = way === 'password' ? page.field('password') : undefined;
  const account = await core.accounts.create({ ...fields, password, emailVerified: true });
  if (way === 'password') return done(page, 'created', personPath(account.id));
  await showOnce(page, await core.recovery.link(account, {}, INVITATION_LIFETIME), personPath(account.id), {
    link: 'invitation',
  });
}

export const userCreationRoutes: AdminRoute[] = formRoutes('/admin/users/new', draw, create);
