import { startOf } from '../../core/access/sessions/sessions.js';
import { describeDevice } from '../../http/describe-device.js';
import type { PageRoute } from '../../http/page-app.js';
import type { Page } from '../../http/page.js';
import { signedIn } from '../../http/permissions.js';

async function show(page: Page): Promise<void> {
  const { account, session: own } = page.person;
  const sessions = await page.core.sessions.list(account);
  const devices = await Promise.all(
    sessions.map(async (session) => ({
      ...session,
      startedAt: startOf(session),
      name: await describeDevice(page.t, session.userAgent),
      current: session.sid === own.sid,
    })),
  );
  page.render('account/devices', { devices: devices.sort((a, b) => Number(b.current) - Number(a.current)) });
}

async function signOut(page: Page): Promise<void> {
  const { account, session } = page.person;
  const chosen = page.field('device');
  await page.core.sessions.revoke(account.id, chosen === 'all' ? undefined : chosen);
  if (chosen === 'all' || chosen === session.sid) return page.redirect('/sign-out');
  page.notify('account.notices.device');
  page.redirect('/account/devices');
}

export const deviceRoutes: PageRoute[] = [
  { method: 'GET', path: '/account/devices', permission: signedIn, handle: show },
  { method: 'POST', path: '/account/devices', permission: signedIn, handle: signOut },
];
