import { createPrivateKey } from 'node:crypto';
import { SignJWT } from 'jose';
import { z } from 'zod';
import { MINUTE, toSeconds } from '../../../base/clock.js';
import type { Upstream } from '../../../config/upstream.js';
import { personName } from '../../people/accounts/fields.js';
import type { Connector, ConnectorParts, Identity } from './connector.js';
import { discover, openIdConnector } from './openid.js';
import { profileFromClaims } from './profile.js';

const APPLE = 'https://appleid.apple.com';

const namePart = personName.optional().catch(undefined);
const userSchema = z.object({
  name: z.object({ firstName: namePart, middleName: namePart, lastName: namePart }),
});

/** Apple posts `user` at a person's first sign-in only. Nothing signs it, so its address is never read. */
function namesIn(user: string | null): Pick<Identity, 'name' | 'profile'> {
  try {
    const { firstName, middleName, lastName } = userSchema.parse(JSON.parse(user ?? '')).name;
    return {
      name: personName.safeParse([firstName, middleName, lastName].filter(Boolean).join(' ')).data,
      profile: profileFromClaims({ given_name: firstName, middle_name: middleName, family_name: lastName }),
    };
  } catch {
    return {};
  }
}

/** OpenID Connect, but the answer is posted, the client secret is a JWT, and the name is outside the ID token. */
export function appleConnector(settings: Upstream, parts: ConnectorParts): Connector {
  const { issuer = APPLE, client_id, team_id, key_id, private_key = '' } = settings;
  const upstream = { ...settings, issuer };
  const standard = openIdConnector(upstream, parts);

  function clientSecret(): Promise<string> {
    const now = parts.clock.now();
    const times = { iat: toSeconds(now - MINUTE), exp: toSeconds(now + 5 * MINUTE) };
    return new SignJWT({ iss: team_id, sub: client_id, aud: issuer, ...times })
      .setProtectedHeader({ alg: 'ES256', kid: key_id })
      .sign(createPrivateKey(private_key));
  }

  return {
    configure: () =>
      // eslint-disable-next-line @typescript-eslint/no-misused-promises -- openid-client awaits it, though its type says void.
      discover(upstream, parts, async (_server, _client, body) => {
        body.set('client_id', client_id);
        body.set('client_secret', await clientSecret());
      }),
    // Apple documents no prompt, `max_age` or hint.
    parameters: (nonce) => ({
      scope: upstream.scope ?? 'openid email name',
      nonce,
      response_mode: 'form_post',
    }),
    identify: async (configuration, callback, checks) => ({
      ...(await standard.identify(configuration, callback, checks)),
      ...namesIn(callback.searchParams.get('user')),
    }),
  };
}
