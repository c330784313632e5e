import { loginOf } from '../../core/people/accounts/fields.js';
import { withProof, type Holder } from '../../core/people/proofs/proofs.js';
import type { Locals } from '../../core/platform/text/templates.js';
import { endHeldSignIn, endSession } from '../../http/browser-session.js';
import type { PageRoute } from '../../http/page-app.js';
import { attempt } from '../../http/page-errors.js';
import type { Page } from '../../http/page.js';
import { anyone } from '../../http/permissions.js';
import { appBehind } from '../sign-in/password.js';
import { answerOf, browserOf, sendOptions } from './ceremony.js';
import { interactionBehind, stageRoute, type Stage } from './stages.js';

/** Asks for one of the account's factors or, if it has none, offers to set one up. */
export async function showStep(
  page: Page,
  stage: Stage,
  { account }: Holder,
  locals?: Locals,
  status?: number,
): Promise<void> {
  const { factors } = page.core;
  const held = await factors.list(account.id);
  if (!held.enrolled && !(await stage.mayEnrol(page))) return;
  const shown = {
    base: stage.base,
    cancel: interactionBehind(page) ?? `${stage.base}/cancel`,
    held,
    login: loginOf(account),
    app: await appBehind(page),
    passkeysWork: factors.passkeys.available,
    recovery: Boolean(page.query('recovery')),
  };
  page.render(held.enrolled ? 'factors/verify' : 'factors/choose', { ...shown, ...locals }, status);
}

async function check(page: Page, holder: Holder): Promise<Holder> {
  const { factors } = page.core;
  if (!page.form.has('credential')) return factors.verifyCode(holder, page.field('otp'));
  return withProof(holder, (await factors.passkeys.verify(answerOf(page), holder.account)).proof);
}

/** Outside an app's sign-in. A session that can open nothing without a factor ends too. */
async function cancel(page: Page): Promise<void> {
  const { signedIn, core } = page;
  const stays = signedIn && core.policy.meets(signedIn.account, signedIn.session);
  await (stays ? endHeldSignIn(page) : endSession(page));
  page.redirect(stays ? '/account' : '/sign-in');
}

export function verifyRoutes(stage: Stage): PageRoute[] {
  return [
    { method: 'POST', path: `${stage.base}/cancel`, permission: anyone, handle: cancel },
    stageRoute(stage, 'GET', '', (page, holder) => showStep(page, stage, holder)),
    stageRoute(stage, 'POST', '', (page, holder) =>
      attempt(
        page,
        async () => {
          await stage.pass(page, await check(page, holder));
          page.redirect(stage.onward(page));
        },
        (locals, status) => showStep(page, stage, holder, locals, status),
      ),
    ),
    stageRoute(stage, 'POST', '/options', async (page, { account }) =>
      sendOptions(page, await page.core.factors.passkeys.options(browserOf(page), account)),
    ),
  ];
}
