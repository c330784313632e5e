import type { CryptoKey } from 'jose';
import { SignJWT } from 'jose/jwt/sign';
import { importJWK } from 'jose/key/import';
import { toSeconds } from '../../base/clock.js';
import { randomId } from '../../base/random.js';
import { publishedIssuer } from '../../config/schema.js';
import type { Client } from '../../core/apps/clients/client.js';
import type { SigningKey } from '../../core/apps/keys/generate.js';
import { impliedResources, tokenTypeFor } from '../../core/apps/resources/scopes.js';
import { signingAlgorithmFor } from '../../core/apps/resources/signing.js';
import { stampsOf } from '../../core/apps/resources/stamps.js';
import type { Core } from '../../core/core.js';
import { expiryOf } from '../adapters/adapter.js';
import { resolveScopes } from '../scopes.js';
import type { ShortPath } from './short-path.js';

const GRANT = 'client_credentials';
const FIELDS = ['grant_type', 'scope', 'resource'];

const getsBearerTokens = ({ metadata }: Client): boolean =>
  metadata.grant_types.includes(GRANT) &&
  !metadata.dpop_bound_access_tokens &&
  !metadata.tls_client_certificate_bound_access_tokens;

/** A machine's unbound JWT (RFC 9068). Of the `keys` for an algorithm, the first signs. */
export function clientCredentials(keys: SigningKey[]): ShortPath {
  const imported = new Map<SigningKey, CryptoKey | Uint8Array>();

  async function grant(core: Core, client: Client, fields: Map<string, string>): Promise<object | undefined> {
    const listed = (name: string): boolean => client.scopes.includes(name);
    if (!getsBearerTokens(client) || !(fields.get('scope')?.split(' ') ?? []).every(listed)) return undefined;
    const scopes = resolveScopes(core.issuer, client, Object.fromEntries(fields));
    const permitted = await core.resources.permittedTo(client);
    const resource = fields.has('resource')
      ? permitted.find(({ id }) => id === fields.get('resource'))
      : impliedResources(client, permitted, scopes)[0];
    const key = resource && keys.find(({ alg }) => alg === signingAlgorithmFor(client, resource));
    if (resource?.token_format !== 'jwt' || !key) return undefined;
    if (await core.accessTokens.isAmbiguous(client)) return undefined;

    // From here on nothing declines, so the request is counted once.
    core.origins.current.actor = `client:${client.id}`;
    await core.clientLimits.beforeGrant(client);
    const lifetime = toSeconds(core.config.lifetimes.access_token);
    const iat = toSeconds(Date.now());
    const scope = scopes.filter((name) => Object.hasOwn(resource.scopes, name)).join(' ') || undefined;
    const shared = { jti: randomId(), iat, exp: iat + lifetime, scope, aud: resource.id };
    const signer = imported.get(key) ?? (await importJWK(key));
    imported.set(key, signer);
    const value = await new SignJWT({
      ...shared,
      sub: client.id,
      client_id: client.id,
      iss: publishedIssuer(core),
    })
      .setProtectedHeader({ alg: key.alg, typ: tokenTypeFor([resource]), kid: key.kid })
      .sign(signer);
    const token = {
      ...shared,
      clientId: client.id,
      clientStamp: client.stamp,
      resourceStamps: stampsOf([resource]),
    };
    await core.accessTokens.save(value, token, expiryOf(core.clock, token.exp));
    core.metrics?.granted(GRANT);
    return { access_token: value, expires_in: lifetime, token_type: 'Bearer', scope };
  }

  return {
    exposes: 'DPoP-Nonce,WWW-Authenticate',
    takes: (fields) =>
      fields.get('grant_type') === GRANT && [...fields.keys()].every((name) => FIELDS.includes(name)),
    answer: grant,
  };
}
