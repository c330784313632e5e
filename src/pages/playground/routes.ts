import { decodeJwt } from 'jose/jwt/decode';
import { AppError } from '../../base/errors.js';
import { publishedIssuer } from '../../config/schema.js';
import type { PageRoute } from '../../http/page-app.js';
import type { Page } from '../../http/page.js';
import { anyone } from '../../http/permissions.js';
import { PlaygroundApp, type Tokens } from './app.js';
import { loadVisit, saveVisit, type Visit } from './visit.js';

const ACTIONS: Record<string, (app: PlaygroundApp, tokens: Tokens) => Promise<Visit>> = {
  refresh: async (app, tokens) => ({ tokens: await app.refresh(tokens), outcome: { key: 'refreshed' } }),
  introspect: async (app, tokens) => ({
    tokens,
    outcome: { key: 'introspected', answer: await app.introspect(tokens) },
  }),
  async revoke(app, tokens) {
    await app.revoke(tokens);
    return { tokens, outcome: { key: 'revoked' } };
  },
};

function show(page: Page, { tokens, outcome }: Visit): void {
  if (!tokens)
    return page.render('playground/start', { outcome, start: `${page.core.issuer}/playground/start` });
  const shown = (['id_token', 'access_token', 'refresh_token'] as const).flatMap((kind) => {
    const value = tokens[kind];
    return value ? [{ kind, value, claims: value.includes('.') ? decodeJwt(value) : undefined }] : [];
  });
  page.render('playground/tokens', { tokens: shown, outcome });
}

/** Shows the server's refusal as an outcome, as a developer would want to see it. */
async function perform(
  page: Page,
  app: PlaygroundApp,
  before: Visit,
  work: () => Promise<Visit>,
): Promise<void> {
  const after = await work().catch((error: unknown): Visit => {
    const answer = app.refusalIn(error);
    if (!answer) throw error;
    return { tokens: before.tokens, outcome: { key: 'refused', answer, failed: true } };
  });
  await saveVisit(page, { pending: before.pending, ...after });
  page.redirect('/playground');
}

export function playgroundRoutes(localOrigin: string): PageRoute[] {
  const open = async (page: Page): Promise<[PlaygroundApp, Visit]> => {
    const { PlaygroundApp } = await import('./app.js');
    return Promise.all([PlaygroundApp.discover(page.core, localOrigin), loadVisit(page)]);
  };
  const route = (method: PageRoute['method'], path: string, handle: PageRoute['handle']): PageRoute => ({
    method,
    path,
    permission: anyone,
    handle,
  });

  return [
    route('GET', '/playground', async (page) => show(page, await loadVisit(page))),

    route('GET', '/playground/start', async (page) => {
      const [app, visit] = await open(page);
      const { url, pending } = await app.begin();
      await saveVisit(page, { pending: [pending, ...(visit.pending ?? [])].slice(0, 5) });
      page.leave(url);
    }),

    route('GET', '/playground/callback', async (page) => {
      const [app, visit] = await open(page);
      const pending = visit.pending?.find(({ state }) => state === page.query('state'));
      if (!pending || page.query('iss') !== publishedIssuer(page.core)) return page.redirect('/playground');
      const rest = { ...visit, pending: visit.pending?.filter((other) => other !== pending) };
      await perform(page, app, rest, async () => ({
        tokens: await app.redeem(page.ctx.querystring, pending),
      }));
    }),

    route('POST', '/playground', async (page) => {
      const [app, visit] = await open(page);
      const { tokens } = visit;
      const name = page.field('action');
      if (!tokens) return page.redirect('/playground');
      if (name === 'sign_out') {
        await app.revoke(tokens);
        await saveVisit(page, {});
        return page.leave(app.signOutUrl(tokens));
      }
      const action = Object.hasOwn(ACTIONS, name) ? ACTIONS[name] : undefined;
      if (!action) throw new AppError('invalid_action', 400, 'There is no such action.');
      await perform(page, app, visit, () => action(app, tokens));
    }),
  ];
}
