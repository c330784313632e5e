import type { Context } from 'koa';
import { AppError } from '../base/errors.js';
import { digest } from '../base/hashing.js';
import type { Core } from '../core/core.js';
import type { Effect } from '../core/platform/acts/receipts.js';
import type { ApiRoute, Call } from './route.js';

export const KEY_HEADER = 'Idempotency-Key';
export const LONGEST_KEY = 255;

export interface Answer {
  status: number;
  body?: unknown;
}

export const takesKey = ({ method, retry }: ApiRoute): boolean => method === 'POST' && retry !== false;

/** The draft standard quotes the key, and most callers do not. */
function keyOf(ctx: Context, route: ApiRoute): string | undefined {
  if (!takesKey(route) || ctx.headers['idempotency-key'] === undefined) return undefined;
  const key = ctx.get(KEY_HEADER).replace(/^"(.*)"$/, '$1');
  if (key.length <= LONGEST_KEY && /^[\x20-\x7E]+$/.test(key)) return key;
  throw new AppError(
    'invalid_idempotency_key',
    400,
    `${KEY_HEADER} must be 1 to ${LONGEST_KEY} characters of printable ASCII.`,
  );
}

const ofToken = (ctx: Context, key: string): string =>
  digest(JSON.stringify([ctx.path, ctx.get('Authorization'), key]));

const requestOf = (ctx: Context, body: unknown): string => JSON.stringify([ctx.path, body]);

/** Whether the request was refused only because its own first attempt ended its token. Rejects if it is another request. */
export async function endedOwnToken(
  core: Core,
  ctx: Context,
  route: ApiRoute,
  readBody: () => Promise<unknown>,
): Promise<boolean> {
  const key = route.retry && route.retry.endsToken ? keyOf(ctx, route) : undefined;
  const id = key && ofToken(ctx, key);
  if (!id || !(await core.receipts.effectOf(id))) return false;
  await core.receipts.once<Answer>({ id, request: requestOf(ctx, await readBody()) }, async () => ({
    status: 204,
  }));
  ctx.set('Idempotent-Replayed', 'true');
  return true;
}

/** Runs a permitted call, unless the same caller has made it before under the same key. */
export async function onceForKey(
  ctx: Context,
  route: ApiRoute,
  call: Call,
  answer: (effect?: Effect) => Promise<Answer>,
): Promise<Answer> {
  const key = keyOf(ctx, route);
  if (key === undefined) return answer();
  const { core, caller, isAdministrator, body } = call;
  const { event, endsToken } = route.retry || {};
  const request = requestOf(ctx, body);
  // A caller may have a new token by now. Strangers have no name, so they share a key only with the very same request.
  const owner = caller
    ? [caller.client.id, caller.client.stamp, caller.token.accountId, isAdministrator]
    : request;
  const id = endsToken ? ofToken(ctx, key) : core.keyring.mac('receipt-id', JSON.stringify([owner, key]));
  const result = await core.receipts.once({ id, request, event }, answer);
  if (result.replayed) ctx.set('Idempotent-Replayed', 'true');
  return result.answer;
}
