import type { Client } from '../../core/apps/clients/client.js';
import { DocumentError } from '../../core/apps/clients/dynamic/documents.js';
import type { Core } from '../../core/core.js';
import { errors } from '../library.js';
import { loaded, type Ctx } from '../request.js';

const BEGINS_SIGN_IN = new Set(['authorization', 'pushed_authorization_request', 'device_authorization']);

async function withDocument(core: Core, ctx: Ctx, id: string): Promise<Client | undefined> {
  const known = await core.clients.find(id);
  const renewing = known !== undefined && ctx.oidc.route === 'token';
  if (!renewing && !BEGINS_SIGN_IN.has(ctx.oidc.route)) return known;
  try {
    return await core.clientDocuments.current(id, known);
  } catch (error) {
    // On invalid_client an app throws its tokens away, which a passing fault must not cause.
    if (!(error instanceof DocumentError) || (renewing && error.status === 503)) throw error;
    throw new errors.InvalidClient(error.message);
  }
}

/** The one place that may fetch a metadata document, once a request: the provider asks again after a failure. */
export function lookUpClient(core: Core, ctx: Ctx, id: string): Promise<Client | undefined> {
  const first = (loaded(ctx).lookUp ??= { id, client: withDocument(core, ctx, id) });
  return first.id === id ? first.client : core.clients.find(id);
}
