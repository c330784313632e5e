import { MINUTE } from '../base/clock.js';
import { randomId } from '../base/random.js';
import type { LiveAccessToken } from '../core/access/tokens/access-tokens.js';
import { splitScope } from '../core/apps/resources/scopes.js';
import type { Core } from '../core/core.js';
import { weightOf } from '../core/platform/shares/weights.js';
import {
  accessToken,
  certificateFromProxy,
  createGuard,
  perAccount,
  perAnonymous,
  type Claims,
  type Guard,
  type Rate,
} from '../guard/index.js';
import { reportFailure } from '../http/failures.js';

/** The guard remembers each DPoP proof before any throttle is asked, so the token's account pays for that first. */
async function chargeForProof({ shares, clock }: Core, accountId: string): Promise<void> {
  const until = clock.now() + 3 * MINUTE;
  await shares.charge(await shares.ofAccount(accountId), `proof ${randomId()}`, weightOf(true), until);
}

/** The claims as they stand now: a role or a scope that was taken away stops counting at once. */
async function claimsOf(core: Core, value: string): Promise<Claims | undefined> {
  const { apiId } = core.resources;
  const live = await core.accessTokens.find(value);
  if (!live || ![live.token.aud].flat().includes(apiId)) return undefined;
  const { token, client, family } = live;
  if (token.jkt && family) await chargeForProof(core, family.account.id);
  const held = family
    ? (await core.grants.accessOf(family)).resources.find(({ resource }) => resource.id === apiId)?.scopes
    : client.scopes;
  const cnf = {
    ...(token.jkt && { jkt: token.jkt }),
    ...(token['x5t#S256'] && { 'x5t#S256': token['x5t#S256'] }),
  };
  return {
    sub: family?.account.id ?? client.id,
    client_id: client.id,
    scope: splitScope(token.scope)
      .filter((name) => held?.includes(name))
      .join(' '),
    roles: family?.account.roles,
    cnf,
    live,
  };
}

export function tokenBehind(claims: Claims | undefined): LiveAccessToken | undefined {
  return claims?.['live'] as LiveAccessToken | undefined;
}

/** The guard that any other API would use, with tokens looked up in the stores. */
export function apiGuard(core: Core): Guard {
  const { anonymous, user } = core.config.throttles;
  const header = core.config.mtls.certificate_header;
  const text = (rate: Rate | null): string => (rate ? `${rate.limit}/${rate.periodMs / 1000}s` : 'off');
  return createGuard({
    authenticate: accessToken(({ token }) => claimsOf(core, token), {
      prefixes: ['Bearer', 'JWT'],
      certificate: header ? certificateFromProxy(header, core.config.trusted_proxies) : undefined,
    }),
    throttle: [
      perAnonymous(text(anonymous)),
      perAccount(({ principal }) => (principal ? text(user) : 'off')),
    ],
    store: core.rateWindows,
    clock: core.clock,
    baseUrl: core.issuer,
    onUnavailable: (cause) => void reportFailure(core, cause),
  });
}
