import { IncomingMessage, ServerResponse } from 'node:http';
import { Socket } from 'node:net';
import type Provider from 'oidc-provider';
import { AppError } from '../base/errors.js';
import type { Client } from '../core/apps/clients/client.js';
import type { Core } from '../core/core.js';
import type { Holder } from '../core/people/proofs/proofs.js';
import { loaded, type Ctx } from './request.js';

export interface Tokens {
  access_token: string;
  refresh_token: string;
  expires_in: number;
}

/** Koa has this method, and its types leave it out. */
interface Composing {
  compose(middleware: unknown): (ctx: unknown) => Promise<void>;
}

function tokenRequest(form: Record<string, string>): IncomingMessage {
  const body = new URLSearchParams(form).toString();
  const headers = {
    'content-type': 'application/x-www-form-urlencoded',
    'content-length': String(body.length),
  };
  const request = Object.assign(new IncomingMessage(new Socket()), {
    method: 'POST',
    url: '/oauth/token',
    headers,
    complete: true,
  });
  request.push(body);
  request.push(null);
  return request;
}

/**
 * Calls the token endpoint from inside the process, as a client that needs no secret, so that direct login issues
 * and rotates tokens by the one path that there is. Undefined means that the grant was refused.
 */
export async function requestTokens(
  core: Core,
  { provider }: { provider: Provider },
  client: Client,
  form: Record<string, string>,
  proof?: Holder,
): Promise<Tokens | undefined> {
  const request = tokenRequest({ ...form, client_id: client.id });
  const ctx = provider.createContext(request, new ServerResponse(request)) as Ctx;
  loaded(ctx).inside = { proof };
  await core.origins.run({ ...core.origins.current }, () =>
    (provider as unknown as Composing).compose(provider.middleware)(ctx),
  );
  const { failure } = loaded(ctx);
  if (failure)
    throw failure instanceof AppError ? failure : new Error('The token endpoint failed', { cause: failure });
  return ctx.status === 200 ? (ctx.body as Tokens) : undefined;
}
