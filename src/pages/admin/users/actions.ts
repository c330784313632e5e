import { notFound } from '../../../base/errors.js';
import type { Act } from '../../../core/access/sign-in/policy.js';
import { loginOf } from '../../../core/people/accounts/fields.js';
import type { Page } from '../../../http/page.js';
import type { Account } from '../../../storage/contract/accounts.js';
import { showOnce } from '../once.js';
import { askingRoutes, done, type AdminRoute, type Question } from '../route.js';
import { mayIfOwn, personOf, personPath } from './person.js';

type Action = (page: Page, account: Account) => Promise<unknown>;

/** What some actions amount to when the account is the administrator's own. */
const ON_ONESELF: Record<string, Act> = {
  delete: 'change_account',
  reset_factors: 'change_factors',
  remove_factor: 'change_factors',
};

async function question(page: Page): Promise<Question> {
  const account = await personOf(page);
  return { name: loginOf(account), back: personPath(account.id) };
}

const performing =
  (key: string, act: Action, onward?: string) =>
  async (page: Page): Promise<void> => {
    const account = await personOf(page);
    if (!(await mayIfOwn(page, account, ON_ONESELF[key]))) return;
    await act(page, account);
    done(page, key, onward ?? personPath(account.id));
  };

const pathOf = (key: string): string => `/admin/users/:id/${key.replaceAll('_', '-')}`;

const asking = (key: string, act: Action, onward?: string): AdminRoute[] =>
  askingRoutes(pathOf(key), key, question, performing(key, act, onward));

const atOnce = (key: string, act: Action): AdminRoute => ({
  method: 'POST',
  path: pathOf(key),
  handle: performing(key, act),
});

async function signOutDevice(page: Page, account: Account): Promise<void> {
  const { sessions } = page.core;
  const device = (await sessions.list(account)).find(({ sid }) => sid === page.query('device'));
  if (!device) throw notFound('There is no such device.');
  await sessions.revoke(account.id, device.sid);
}

async function issueLink(page: Page): Promise<void> {
  const account = await personOf(page);
  if (!(await mayIfOwn(page, account, 'change_way_in'))) return;
  await showOnce(page, await page.core.recovery.link(account), personPath(account.id));
}

export const userActionRoutes: AdminRoute[] = [
  { method: 'POST', path: pathOf('recovery_link'), handle: issueLink },
  atOnce('enable', ({ core }, { id }) => core.accounts.enable(id)),
  atOnce('lift_limit', ({ core }, { id }) => core.signInLimits.lift(id)),
  ...asking('disable', ({ core }, { id }) => core.accounts.disable(id)),
  ...asking('delete', ({ core }, { id }) => core.accounts.delete(id), '/admin/users'),
  ...asking('reset_factors', ({ core }, { id }) => core.factors.reset(id)),
  ...asking('remove_factor', (page, { id }) => page.core.factors.remove(id, page.query('factor'))),
  ...asking('sign_out', ({ core }, { id }) => core.sessions.revoke(id)),
  ...asking('sign_out_device', signOutDevice),
  ...asking('withdraw', async (page, { id }) =>
    page.core.consents.withdraw(id, (await page.core.clients.get(page.query('client'))).id),
  ),
];
