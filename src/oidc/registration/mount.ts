import Koa, { type Context } from 'koa';
import { AppError, notFound } from '../../base/errors.js';
import { parseDescription, type Description } from '../../core/apps/clients/dynamic/metadata.js';
import type { Core } from '../../core/core.js';
import { readText } from '../../http/body.js';
import type { Mount } from '../../http/dispatcher.js';
import { reportFailure } from '../../http/failures.js';
import { loaded } from '../request.js';
import { clientInformation, refuse } from './answers.js';

const PATH = '/oauth/register';

/** No cookie counts here, so any origin may call. */
const HEADERS = {
  'Cache-Control': 'no-store',
  'Access-Control-Allow-Origin': '*',
  'Access-Control-Expose-Headers': 'Retry-After, WWW-Authenticate',
};

export function registrationDiscovery({ config, issuer }: Core): Record<string, unknown> {
  return {
    ...(config.dynamic_registration !== 'off' && { registration_endpoint: issuer + PATH }),
    ...(config.dynamic_clients.metadata_documents && { client_id_metadata_document_supported: true }),
  };
}

async function readDescription(ctx: Context): Promise<Description> {
  if (ctx.is('json') === false)
    throw new AppError('unsupported_media_type', 415, 'Send the metadata as application/json.');
  return parseDescription(await readText(ctx));
}

async function answer(core: Core, ctx: Context): Promise<void> {
  const registration = core.clientRegistration;
  const id = ctx.path.slice(PATH.length + 1);
  const methods = id ? ['GET', 'PUT', 'DELETE'] : ['POST'];
  const token = /^Bearer +(\S+)$/i.exec(ctx.get('Authorization'))?.[1] ?? '';
  core.origins.current.route = id ? `${PATH}/:client_id` : PATH;
  if (core.config.dynamic_registration === 'off') throw notFound('Dynamic registration is off.');

  if (ctx.method === 'OPTIONS') {
    ctx.status = 204;
    return ctx.set({
      'Access-Control-Allow-Methods': methods.join(', '),
      'Access-Control-Allow-Headers': 'Authorization, Content-Type, *',
      'Access-Control-Max-Age': '600',
    });
  }
  if (!methods.includes(ctx.method)) {
    ctx.set('Allow', methods.join(', '));
    throw new AppError('method_not_allowed', 405, `This path takes ${methods.join(', ')}.`);
  }

  let registered = await (id
    ? registration.authenticate(id, token)
    : registration.register(token, () => readDescription(ctx)));
  loaded(ctx).client = registered.client;
  if (ctx.method === 'DELETE') {
    await core.clients.remove(id);
    return void (ctx.status = 204);
  }
  if (ctx.method === 'PUT') registered = await registration.update(registered, await readDescription(ctx));
  ctx.status = id ? 200 : 201;
  ctx.body = clientInformation(core.issuer + PATH, registered);
}

/** RFC 7591 and RFC 7592. The provider's own endpoint is not used, because it needs secrets stored in the clear. */
export function registrationMount(core: Core): Mount {
  const app = new Koa();
  app.silent = true;
  app.use(async (ctx) => {
    ctx.set(HEADERS);
    await answer(core, ctx).catch((error: unknown) => refuse(core, ctx, reportFailure(core, error)));
  });
  return { paths: /^\/oauth\/register(\/|$)/, handle: app.callback() };
}
