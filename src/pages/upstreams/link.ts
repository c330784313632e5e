import { upstreamName } from '../../config/upstream.js';
import { loginOf } from '../../core/people/accounts/fields.js';
import { withQuery } from '../../http/local-path.js';
import type { PageRoute } from '../../http/page-app.js';
import type { Page } from '../../http/page.js';
import { anyone, leadTo } from '../../http/permissions.js';
import { browserOf, CONNECTIONS, LINK, withWayBack } from './journey.js';

async function show(page: Page): Promise<void> {
  const { upstreams, accounts } = page.core;
  const token = page.query('token');
  const proposal = await upstreams.arrivals.proposals.peek(token, browserOf(page));
  const { next, identity, accountId } = proposal;
  const need = await upstreams.arrivals.needs(proposal, page.signedIn);
  if (need && need !== 'sign_in') return void leadTo(page, need);
  page.render(need ? 'upstreams/prove' : 'upstreams/link', {
    token,
    name: upstreamName(upstreams.get(proposal.upstream)),
    label: identity.label,
    login: loginOf(await accounts.get(accountId)),
    signIn: withQuery('/sign-in', { again: '1', next: page.ctx.url }),
    cancel: page.signedIn ? (next ?? '/') : withQuery('/sign-in', { next }),
  });
}

async function accept(page: Page): Promise<void> {
  const { arrivals } = page.core.upstreams;
  const [token, browser] = [page.field('token'), browserOf(page)];
  const proposal = await arrivals.proposals.peek(token, browser);
  if (await arrivals.needs(proposal, page.signedIn))
    return page.redirect(withQuery(LINK, { token, ui_locales: page.uiLocales }));
  await withWayBack(page, { linkTo: proposal.accountId }, async () => {
    await arrivals.accept(token, browser, page.signedIn);
    const onward = proposal.next ?? CONNECTIONS;
    if (onward === CONNECTIONS) page.notify('upstreams.notices.linked');
    page.redirect(onward);
  });
}

export const linkRoutes: PageRoute[] = [
  { method: 'GET', path: LINK, permission: anyone, handle: show },
  { method: 'POST', path: LINK, permission: anyone, handle: accept },
];
