import type { PageRoute } from '../../http/page-app.js';
import { attempt } from '../../http/page-errors.js';
import { anyone } from '../../http/permissions.js';
import { finishSignIn } from '../sign-in/finish.js';
import { showSignIn } from '../sign-in/password.js';
import { answerOf, browserOf, sendOptions } from './ceremony.js';

export const passkeySignInRoutes: PageRoute[] = [
  {
    method: 'POST',
    path: '/sign-in/passkey/options',
    permission: anyone,
    handle: async (page) => sendOptions(page, await page.core.factors.passkeys.options(browserOf(page))),
  },
  {
    method: 'POST',
    path: '/sign-in/passkey',
    permission: anyone,
    handle: (page) =>
      attempt(
        page,
        async () => {
          const { account, proof } = await page.core.factors.passkeys.verify(answerOf(page));
          await finishSignIn(page, account, proof, { next: page.next });
        },
        (locals, status) => showSignIn(page, { action: '/sign-in', next: page.next }, locals, status),
      ),
  },
];
