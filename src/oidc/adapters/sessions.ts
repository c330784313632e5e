import type { Adapter } from 'oidc-provider';
import { toSeconds } from '../../base/clock.js';
import type { Core } from '../../core/core.js';
import { acrOf } from '../../core/people/proofs/assurance.js';
import { loaded } from '../request.js';
import { adapter } from './adapter.js';

/**
 * The provider sees a read-only picture of the browser's session. What it writes is dropped, so two
 * authorizations from one browser have nothing to overwrite.
 */
export function sessionAdapter(core: Core): Adapter {
  return adapter({
    async find(cookie) {
      const signedIn = (loaded().signedIn = await core.sessions.find(cookie));
      if (!signedIn) return undefined;
      const { sid, accountId, authTime, amr } = signedIn.session;
      return { jti: signedIn.id, uid: sid, accountId, loginTs: toSeconds(authTime), amr, acr: acrOf(amr) };
    },
  });
}
