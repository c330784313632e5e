import { deleteOwnAccount, personalData } from '../../core/access/personal-data.js';
import { formPage } from '../../http/form-page.js';
import type { PageRoute } from '../../http/page-app.js';
import type { Page } from '../../http/page.js';
import { may } from '../../http/permissions.js';

async function download({ core, ctx, person }: Page): Promise<void> {
  const data = await personalData(core, person.account);
  await core.audit.recordFirst('account.data_downloaded', { accountId: person.account.id });
  ctx.set('Cache-Control', 'no-store');
  ctx.attachment('account.json');
  ctx.body = JSON.stringify(data, null, 2);
}

async function remove(page: Page): Promise<void> {
  await deleteOwnAccount(page.core, page.person.account);
  page.notify('account.notices.deleted');
  page.redirect('/sign-out');
}

export const dataRoutes: PageRoute[] = [
  {
    method: 'GET',
    path: '/account/data',
    permission: may('change_account'),
    handle: (page) => page.render('account/data'),
  },
  { method: 'POST', path: '/account/data', permission: may('change_account'), handle: download },
  ...formPage(
    { path: '/account/delete', permission: may('change_account') },
    (page, locals, status) => page.render('account/delete', locals, status),
    remove,
  ),
];
