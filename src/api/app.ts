import Router from '@koa/router';
import Koa, { type Context } from 'koa';
import { AppError, notFound } from '../base/errors.js';
import { parseInput } from '../base/input.js';
import type { Core } from '../core/core.js';
import type { Download } from '../core/platform/download.js';
import { describeRequest, pathVersions, type GuardedRoute } from '../guard/index.js';
import { Refusal } from '../guard/refusal.js';
import type { Mount } from '../http/dispatcher.js';
import { sendDownload } from '../http/download.js';
import { pinToIssuer } from '../http/issuer.js';
import type { Protocol } from '../oidc/protocol.js';
import { readBody } from './body.js';
import { cors } from './cors.js';
import { formFields } from './form.js';
import { apiGuard, tokenBehind } from './guard.js';
import { endedOwnToken, onceForKey } from './idempotency.js';
import { openApiDocument } from './openapi.js';
import { answerWithProblem } from './problems.js';
import type { ApiRoute, Call, RouteGroup } from './route.js';

const versions = pathVersions({ allowed: ['v1'], prefix: '/api' });

async function serve(
  core: Core,
  protocol: Protocol,
  route: ApiRoute,
  guarded: GuardedRoute,
  ctx: Context,
): Promise<void> {
  const origin = core.origins.current;
  const params = ctx['params'] as Record<string, string>;
  origin.route = `/api/v1${route.path}`;
  const parsedBody = async (): Promise<unknown> =>
    route.body && parseInput(route.body, await readBody(ctx, route.body));
  const checked = await guarded
    .check(describeRequest(ctx.req, { address: ctx.ip, params }))
    .catch(async (error: unknown) => {
      const isDeadToken = error instanceof Refusal && error.status === 401;
      if (!isDeadToken || !(await endedOwnToken(core, ctx, route, parsedBody))) throw error;
    });
  if (!checked) return void (ctx.status = 204);
  const { principal } = checked;
  if (principal) origin.actor = `${principal.isMachine ? 'client' : 'account'}:${principal.subject}`;
  if (principal) await core.shares.admit(principal.subject, principal.scopes?.includes('admin'));
  origin.language = core.messages.choose(ctx.acceptsLanguages());

  let [answer] = route.responses;
  const call: Call<Record<string, unknown> | undefined> = {
    core,
    protocol,
    caller: tokenBehind(principal?.claims),
    isAdministrator: principal?.scopes?.includes('admin') ?? false,
    param: (name = 'id') => params[name] ?? '',
    query:
      route.query && parseInput(route.query, formFields(new URLSearchParams(ctx.querystring), route.query)),
    body: await parsedBody(),
    status: (code) => (answer = route.responses.find(([status]) => status === code)),
  };
  const { status, body } = await onceForKey(ctx, route, call, async (effect) => {
    const result = await (effect && route.retry ? route.retry.answer?.(call, effect) : route.handle(call));
    if (!answer) throw new Error(`${route.name} gave a status that it does not declare`);
    return { status: answer[0], body: route.downloads ? result : answer[1]?.parse(result) };
  });
  ctx.status = status;
  if (route.downloads) sendDownload(ctx, body as Download);
  else if (body !== undefined) ctx.body = body;
}

function unrouted(ctx: Context): never {
  versions.determine(describeRequest(ctx.req));
  const methods =
    (ctx['matched'] as { methods: string[] }[] | undefined)?.flatMap((layer) => layer.methods) ?? [];
  if (methods.length === 0) throw notFound('There is no such route. /api/docs lists them.');
  ctx.set('Allow', methods.join(', '));
  throw new AppError('method_not_allowed', 405, `This route takes ${methods.join(', ')}.`);
}

export function apiMount(core: Core, protocol: Protocol, groups: RouteGroup[]): Mount {
  const guard = apiGuard(core);
  const router = new Router({ prefix: '/api/v1', sensitive: true });
  let document: object | undefined;
  router.get('/openapi.json', (ctx) => {
    core.origins.current.route = '/api/v1/openapi.json';
    ctx.body = document ??= openApiDocument(core, groups);
  });
  for (const route of groups.flatMap(({ routes }) => routes)) {
    const { permit, readsToken } = route.permission;
    const guarded = guard.route({ permit, ...(!readsToken && { authenticate: false }) });
    router.register(route.path.replace(/{(\w+)}/g, ':$1'), [route.method], (ctx: Context) =>
      serve(core, protocol, route, guarded, ctx),
    );
  }

  const app = new Koa();
  pinToIssuer(app, core);
  app.use(async (ctx, next) => {
    ctx.set('Cache-Control', 'no-store');
    await next().catch((error: unknown) => answerWithProblem(core, ctx, error));
  });
  app.use(cors(core));
  app.use(router.routes());
  app.use(unrouted);
  return { paths: /^\/api\/(?!docs\/?$)/, handle: app.callback() };
}
