import type { Adapter, AdapterPayload } from 'oidc-provider';
import { toSeconds } from '../../base/clock.js';
import type { DeviceState } from '../../core/access/devices/device-codes.js';
import type { Core } from '../../core/core.js';
import { acrOf } from '../../core/people/proofs/assurance.js';
import { errors } from '../library.js';
import { clientOf, currentCtx, loaded, requireFamily, requireOpenSession } from '../request.js';
import { adapter, requireShortRequest } from './adapter.js';
import { claimsPayload } from './grants.js';

const KEPT = ['scope', 'resource', 'nonce', 'acr_values', 'max_age', 'claims'];
const LARGEST_REQUEST = 4000;

/** The fields that the provider's own verification page would have written into the code. */
async function outcome(core: Core, { request, answer, used }: DeviceState): Promise<AdapterPayload> {
  if (!answer) return {};
  if (!answer.allowed) return { error: 'access_denied', errorDescription: 'the person declined' };
  if (!used) await requireOpenSession(core, answer.grantId);
  const { grant } = await requireFamily(core, answer.grantId);
  return {
    grantId: grant.id,
    accountId: grant.accountId,
    amr: grant.amr,
    acr: acrOf(grant.amr),
    authTime: toSeconds(grant.authTime),
    scope: grant.scopes.join(' '),
    resource: grant.resources.length > 1 ? grant.resources : grant.resources[0],
    nonce: request.params['nonce'] as string | undefined,
    sid: answer.sid,
    claims: claimsPayload(grant),
  };
}

/** The provider begins requests and redeems them. People answer them at `/device`, which is ours. */
export function deviceCodeAdapter(core: Core): Adapter {
  const { deviceCodes, clock } = core;
  return adapter({
    async upsert(id, { userCode = '', params = {} }) {
      const kept = Object.fromEntries(Object.entries(params).filter(([name]) => KEPT.includes(name)));
      // The provider has turned `max_age=0` into this. No other prompt has a page here.
      if (params['prompt'] === 'login') kept['max_age'] = '0';
      requireShortRequest(JSON.stringify(kept).length, LARGEST_REQUEST);
      await deviceCodes.begin(id, userCode, clientOf(currentCtx()), kept);
    },
    async find(id) {
      const state = await deviceCodes.stateOf(id);
      const client = clientOf(currentCtx());
      if (state?.request.clientId !== client.id || state.request.clientStamp !== client.stamp)
        return undefined;
      const left = state.request.expiresAt - clock.now();
      if (left <= 0) throw new errors.ExpiredToken('the device code has expired');
      if (!state.answer && (await deviceCodes.isHasty(id))) throw new errors.SlowDown();
      return {
        jti: id,
        kind: 'DeviceCode',
        clientId: state.request.clientId,
        exp: toSeconds(Date.now() + left) + 1,
        consumed: state.used || undefined,
        ...(await outcome(core, state)),
      };
    },
    async consume(id) {
      const spend = async (): Promise<void> => {
        if (!(await deviceCodes.use(id))) throw new errors.InvalidGrant('device code already used');
      };
      // A refusal ends the request before anything else could spend the code.
      if (loaded().family) loaded().spendCode = spend;
      else await spend();
    },
  });
}
