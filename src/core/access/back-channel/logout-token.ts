import { SignJWT } from 'jose/jwt/sign';
import { randomId } from '../../../base/random.js';
import { publishedIssuer } from '../../../config/schema.js';
import type { Apps } from '../../apps/apps.js';
import type { Platform } from '../../platform/platform.js';

export interface Logout {
  clientId: string;
  clientStamp?: string;
  sub: string;
  sid: string;
}

type Parts = Pick<Platform, 'config' | 'issuer' | 'outbound'> & Pick<Apps, 'clients' | 'keys'>;

/** Each attempt signs a new token, since one lives for two minutes and retries go on for longer. */
export async function deliverLogout(
  { clients, keys, config, issuer, outbound }: Parts,
  { clientId, clientStamp, sub, sid }: Logout,
): Promise<void> {
  const client = await clients.find(clientId);
  // A later client with the same id never knew this person.
  const metadata = client?.stamp === (clientStamp ?? client?.stamp) ? client?.metadata : undefined;
  if (!metadata?.backchannel_logout_uri) return;
  const key = (await (await keys.maintain()).open()).find(
    ({ alg }) => alg === metadata.id_token_signed_response_alg,
  );
  if (!key) throw new Error(`There is no key for ${metadata.id_token_signed_response_alg}`);
  const events = { 'http://schemas.openid.net/event/backchannel-logout': {} };
  const logout_token = await new SignJWT({
    iss: publishedIssuer({ config, issuer }),
    aud: clientId,
    sub,
    sid,
    jti: randomId(),
    events,
  })
    .setProtectedHeader({ alg: key.alg, kid: key.kid, typ: 'logout+jwt' })
    .setIssuedAt()
    .setExpirationTime('2m')
    .sign(key);

  const { ok, status } = await outbound.fetch(metadata.backchannel_logout_uri, {
    method: 'POST',
    headers: { 'content-type': 'application/x-www-form-urlencoded' },
    body: new URLSearchParams({ logout_token }).toString(),
  });
  if (!ok) throw new Error(`The backchannel_logout_uri of ${clientId} answered ${status}`);
}
