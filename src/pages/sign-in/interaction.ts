import { AppError } from '../../base/errors.js';
import { nameOf } from '../../core/apps/clients/client.js';
import { loginOf } from '../../core/people/accounts/fields.js';
import { exitToApp } from '../../http/app-exit.js';
import { endHeldSignIn, STEP_UP } from '../../http/browser-session.js';
import { withQuery } from '../../http/local-path.js';
import type { PageRoute } from '../../http/page-app.js';
import type { Page } from '../../http/page.js';
import { anyone } from '../../http/permissions.js';
import { findInteraction, type Interaction } from '../../oidc/interaction.js';
import type { Protocol } from '../../oidc/protocol.js';
import { accessAsked, maxAgeOf, nextStep } from '../../oidc/steps.js';
import { showConsent } from './consent.js';
import { withHints } from './hints.js';
import { showSignIn, submitSignIn, type SignInForm } from './password.js';
import { noteLateAnswer, noteStep, takeLateAnswer, waitingStep } from './unfinished.js';

function pathOf(page: Page, rest = '', query: Record<string, string | undefined> = {}): string {
  const kept = { app: page.query('app'), ui_locales: page.query('ui_locales') };
  return withQuery(`/interaction/${encodeURIComponent(page.param('uid'))}${rest}`, { ...kept, ...query });
}

function formFor(page: Page, interaction: Interaction | undefined): SignInForm {
  const action = pathOf(page, '', { switch: page.query('switch') && '1' });
  if (!interaction) return { action, next: page.next ?? pathOf(page) };
  const { client, restart, resume, params } = interaction;
  const next = pathOf(page, '/continue', {
    app: client.id,
    restart,
    max_age: maxAgeOf(interaction)?.toString(),
  });
  return { action, next: withHints(next, params), shortcut: resume };
}

/** After the back button, or a reload long after. Asking again here would hand the app a `state` it has used. */
async function showEnded(protocol: Protocol, page: Page): Promise<void> {
  const client = await page.core.clients.find(page.query('app'));
  const late = takeLateAnswer(page);
  const waiting = client && (await waitingStep(protocol, page));
  if (waiting) return page.render('sign-in/waiting', { app: nameOf(client), waiting });
  page.render('sign-in/ended', {
    late,
    exit: exitToApp(page, client) ?? { href: page.url('/'), label: page.t('common.home') },
  });
}

async function show(page: Page, interaction: Interaction): Promise<void> {
  const step = page.query('switch') ? 'login' : await nextStep(page.core, interaction, page.signedIn);
  const form = formFor(page, interaction);
  const { client, params } = interaction;
  const choice = { ...form, accountId: page.signedIn?.account.id, other: pathOf(page, '', { switch: '1' }) };
  if (step === 'create')
    return page.redirect(
      withQuery('/register', { next: form.next, email: params['login_hint'] as string | undefined }),
    );
  if (step === 'second_factor') return page.redirect(withQuery(STEP_UP, { next: form.next }));
  if (step === 'consent' || step === 'select_account') noteStep(page, page.param('uid'));
  if (step === 'consent') return showConsent(page, interaction, { ...choice, late: takeLateAnswer(page) });
  if (step === 'select_account')
    return page.render('sign-in/select-account', { ...choice, app: nameOf(client) });
  if (step === undefined) return page.redirect(interaction.resume);
  const again = page.signedIn && !interaction.otherThanHinted ? loginOf(page.signedIn.account) : undefined;
  return showSignIn(page, { ...form, identifier: (params['login_hint'] as string | undefined) ?? again });
}

async function decide(page: Page, interaction: Interaction): Promise<void> {
  const { core, signedIn } = page;
  const decision = page.field('decision');
  if (decision === 'deny') {
    await interaction.deny();
    await core.audit.record('consent.denied', {
      accountId: signedIn?.account.id,
      clientId: interaction.client.id,
    });
  } else if (decision !== 'allow' && decision !== 'continue') {
    throw new AppError('invalid_decision', 400, 'The decision must be allow or deny.');
  } else if (signedIn && [signedIn.account.id, ''].includes(page.field('account'))) {
    // An answer counts only for the account that the page showed, and only once the earlier steps are done.
    const step = await nextStep(core, interaction, signedIn);
    if (step === 'select_account') await interaction.choose(signedIn.account.id);
    if (step === 'consent' && decision === 'allow') {
      await core.consents.give(
        signedIn.account.id,
        interaction.client,
        await accessAsked(core, interaction, signedIn),
      );
    }
  }
  page.redirect(interaction.resume);
}

export function interactionRoutes(protocol: Protocol): PageRoute[] {
  return [
    {
      method: 'GET',
      path: '/interaction/:uid',
      permission: anyone,
      async handle(page) {
        const interaction = await findInteraction(protocol, page);
        await (interaction ? show(page, interaction) : showEnded(protocol, page));
      },
    },
    {
      method: 'POST',
      path: '/interaction/:uid',
      permission: anyone,
      async handle(page) {
        const interaction = await findInteraction(protocol, page);
        if (!page.form.has('decision')) return submitSignIn(page, formFor(page, interaction));
        if (page.field('decision') === 'deny') await endHeldSignIn(page);
        if (interaction) return decide(page, interaction);
        if (page.field('decision') === 'allow') noteLateAnswer(page);
        // Starting afresh could turn a late refusal into a code, if consent had been given before.
        page.redirect((page.field('decision') !== 'deny' && page.next) || pathOf(page));
      },
    },
    {
      // Where every way of signing in ends up. If the interaction is gone, the app's request is made anew.
      method: 'GET',
      path: '/interaction/:uid/continue',
      permission: anyone,
      async handle(page) {
        const interaction = await findInteraction(protocol, page);
        const restart = new URLSearchParams(page.query('restart')).toString();
        page.redirect(interaction?.resume ?? (restart ? `/oauth/authorize?${restart}` : pathOf(page)));
      },
    },
  ];
}
