import { invite, INVITATION_LIFETIME } from '../../../core/accounts/invitation.js';
import type { Page } from '../../../http/page.js';
import { choiceOf, textOf, valuesFor } from '../forms.js';
import { showOnce } from '../once.js';
import { done, formRoutes, type AdminRoute, type Draw } from '../route.js';
import { personPath, rolesOf } from './person.js';

const waysIn = ({ core }: Page): string[] => [...(core.mailer.enabled ? ['invite'] : []), 'link', 'password'];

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
  if (way === 'invite') return done(page, 'invited', personPath((await invite(core, fields)).id));

  const password = way === 'password' ? page.field('password') : undefined;
  const account = await core.accounts.create({ ...fields, password, emailVerified: true });
  if (way === 'password') return done(page, 'created', personPath(account.id));
  await showOnce(page, await core.recovery.link(account, {}, INVITATION_LIFETIME), personPath(account.id), {
    link: 'invitation',
  });
}

export const userCreationRoutes: AdminRoute[] = formRoutes('/admin/users/new', draw, create);
