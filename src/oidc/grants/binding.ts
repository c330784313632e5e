import type { X509Certificate } from 'node:crypto';
import type { TokenEndpointGrantContext } from 'oidc-provider';
import * as helpers from 'oidc-provider/lib/helpers/grants.js';
import { errors } from '../library.js';
import { clientOf, type Ctx } from '../request.js';

interface Bindable {
  setThumbprint(kind: 'jkt' | 'x5t', input: string | X509Certificate): void;
}

/** For the grants that are ours: checks the request's DPoP proof or certificate, and gives a way to bind tokens to it. */
export async function senderBinding(request: Ctx): Promise<(token: object) => void> {
  const ctx = request as TokenEndpointGrantContext;
  const { provider } = ctx.oidc;
  const proof = await helpers.validateDpop(provider, ctx);
  helpers.checkDpopRequired(provider, ctx, proof);
  await helpers.checkDpopReplay(provider, ctx, proof, clientOf(ctx).id, errors.InvalidGrant);
  const certificate = helpers.checkMtlsCert(provider, ctx);
  return (token) => {
    if (proof) (token as Bindable).setThumbprint('jkt', proof.thumbprint);
    if (certificate) (token as Bindable).setThumbprint('x5t', certificate);
  };
}
