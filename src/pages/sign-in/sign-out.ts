import { endSession } from '../../http/browser-session.js';
import type { PageRoute } from '../../http/page-app.js';
import { anyone } from '../../http/permissions.js';

export const signOutRoutes: PageRoute[] = [
  {
    method: 'GET',
    path: '/sign-out',
    permission: anyone,
    handle: (page) =>
      page.render(page.signedIn ? 'sign-in/sign-out' : 'sign-in/signed-out', {
        app: undefined,
        onward: undefined,
        stay: page.url('/'),
      }),
  },
  {
    method: 'POST',
    path: '/sign-out',
    permission: anyone,
    async handle(page) {
      await endSession(page);
      // Sealed when the app's request was checked, so this form cannot be made to redirect anywhere else.
      const onward = await page.core.keyring
        .open<string>('after-sign-out', page.field('onward'))
        .catch(() => undefined);
      page.leave(onward ?? page.url('/sign-out'));
    },
  },
];
