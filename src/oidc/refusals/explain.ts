import type { EventEmitter } from 'node:events';
import type { Core } from '../../core/core.js';
import { errorDescription } from '../../guard/error-description.js';
import type { ResponseMode } from '../registration/departures.js';
import { loaded, type Ctx } from '../request.js';
import { clientBehind, describe, diagnose } from './diagnosis.js';

const EVENTS = [
  'authorization',
  'pushed_authorization_request',
  'device_authorization',
  'grant',
  'userinfo',
  'introspection',
  'revocation',
  'end_session',
  'end_session_confirm',
  'end_session_success',
  'jwks',
  'discovery',
];

/** A request may meet two errors. The later is the one that it is answered with. */
export function watchRefusals(provider: EventEmitter): void {
  for (const name of EVENTS)
    provider.on(`${name}.error`, (ctx: Ctx, error: unknown) => (loaded(ctx).refusal = error));
}

/** For an error that goes back through the browser. A signed response cannot be changed afterwards. */
export function describing(respond: ResponseMode): ResponseMode {
  return (ctx, redirectUri, fields) => {
    const plain = fields['error_description'];
    return respond(ctx, redirectUri, plain ? { ...fields, error_description: describe(ctx, plain) } : fields);
  };
}

function describeInAnswer(ctx: Ctx): void {
  const body = ctx.body as { error_description?: unknown } | undefined;
  if (typeof body?.error_description === 'string')
    body.error_description = describe(ctx, body.error_description);
  const challenges = ctx.res.getHeader('WWW-Authenticate');
  if (challenges === undefined) return;
  const rewritten = (challenge: unknown): string =>
    String(challenge).replace(/(?<=error_description=")(?:[^"\\]|\\.)*/, (quoted) =>
      errorDescription(quoted.replace(/\\(.)/g, '$1')),
    );
  ctx.set('WWW-Authenticate', [challenges].flat().map(rewritten));
}

/** The last step of a request to the provider. It waits for nothing. */
export function explain({ problems, origins }: Pick<Core, 'problems' | 'origins'>, ctx: Ctx): void {
  const { refusal, failure = refusal, dropped = [] } = loaded(ctx);
  if (ctx.status >= 400) describeInAnswer(ctx);
  const problem = failure === undefined ? undefined : diagnose(ctx, failure);
  for (const one of problem ? [...dropped, problem] : dropped)
    problems.note(clientBehind(ctx), { ...one, endpoint: origins.current.route });
}
