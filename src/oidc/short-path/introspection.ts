import { toSeconds } from '../../base/clock.js';
import { publishedIssuer } from '../../config/schema.js';
import type { Client } from '../../core/apps/clients/client.js';
import type { Core } from '../../core/core.js';
import type { ShortPath } from './short-path.js';

/** The answer for an access token that is active and that the caller may see (RFC 7662, 2.2). */
async function introspect(
  core: Core,
  caller: Client,
  fields: Map<string, string>,
): Promise<object | undefined> {
  const live = await core.accessTokens.find(fields.get('token') ?? '');
  if (!live || live.token.exp <= toSeconds(Date.now())) return undefined;
  const { token, subject } = live;
  if (!(await core.accessTokens.mayIntrospect(caller, token))) return undefined;
  const { jkt, 'x5t#S256': certificate } = token;
  return {
    active: true,
    sub: token.accountId && subject,
    ...token.extra,
    client_id: token.clientId,
    exp: token.exp,
    iat: token.iat,
    sid: token.sid,
    iss: publishedIssuer(core),
    jti: token.jti,
    aud: token.aud,
    scope: token.scope || undefined,
    cnf: jkt || certificate ? { 'x5t#S256': certificate, jkt } : undefined,
    token_type: jkt ? 'DPoP' : 'Bearer',
  };
}

export const introspection: ShortPath = {
  exposes: 'WWW-Authenticate',
  takes: (fields) => fields.has('token') && fields.size === (fields.has('token_type_hint') ? 2 : 1),
  answer: introspect,
};
