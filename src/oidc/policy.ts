import type { Configuration } from 'oidc-provider';
import { demandsIn } from '../core/access/consents/named-claims.js';
import { subjectFor } from '../core/apps/clients/subject.js';
import type { Core } from '../core/core.js';
import { withQuery } from '../http/local-path.js';
import type { Site } from '../http/site.js';
import { grantPayload } from './adapters/grants.js';
import { errors, interactionPolicy } from './library.js';
import { clientOf, loaded, paramsOf, type Ctx } from './request.js';
import { accessAsked, nextStep, STEPS, type Authorization, type StepName } from './steps.js';

const { Prompt, Check } = interactionPolicy;

/** What one interaction hands to the next. */
export type Carried = Pick<Authorization, 'since' | 'chosen'> & { hinted?: string; clientStamp?: string };

interface Verdict {
  request: Authorization;
  carried: Carried;
  step: StepName | undefined;
}

async function judge(core: Core, ctx: Ctx): Promise<Verdict> {
  const { entities, result } = ctx.oidc;
  const { signedIn } = loaded(ctx);
  const before = entities.Interaction?.prompt.details as Carried | undefined;
  const carried: Carried = {
    clientStamp: before?.clientStamp ?? clientOf(ctx).stamp,
    since: before?.since ?? core.clock.now(),
    chosen: (result?.['chosen'] as string | undefined) ?? before?.chosen,
    hinted:
      before?.hinted ??
      (entities.IdTokenHint?.payload['sub'] as string | undefined) ??
      demandsIn(paramsOf(ctx)['claims']).sub,
  };
  if (carried.clientStamp !== clientOf(ctx).stamp) throw new errors.SessionNotFound('the client has changed');
  const otherThanHinted =
    carried.hinted !== undefined &&
    carried.hinted !== (signedIn && subjectFor(core, clientOf(ctx), signedIn.account.id));
  const request = { client: clientOf(ctx), params: paramsOf(ctx), ...carried, otherThanHinted };
  const step = await nextStep(core, request, signedIn);
  // OpenID Connect Core, 3.1.2.2.
  if (step !== 'login' && step !== 'create' && otherThanHinted)
    throw new errors.LoginRequired('the person signed in to another account than the request names');
  return { request, carried, step };
}

/** Puts `STEPS` in the place of the provider's own checks for sign-in and consent. */
export function authorizationPolicy({
  core,
  base,
}: Site): Pick<Configuration, 'interactions' | 'loadExistingGrant'> {
  const verdicts = new WeakMap<Ctx, Promise<Verdict>>();
  function verdictOn(ctx: Ctx): Promise<Verdict> {
    const verdict = verdicts.get(ctx) ?? judge(core, ctx);
    verdicts.set(ctx, verdict);
    return verdict;
  }

  const policy = STEPS.map(({ name, error }) => {
    const prompt = new Prompt({ name, requestable: name !== 'second_factor' }, async (ctx) => ({
      ...(await verdictOn(ctx)).carried,
    }));
    prompt.checks.clear();
    prompt.checks.add(
      new Check(
        name,
        `the person must take the step ${name}, which prompt=none does not allow`,
        error,
        async (ctx) => (await verdictOn(ctx)).step === name,
      ),
    );
    return prompt;
  });

  return {
    interactions: {
      policy,
      // The app is named in the URL so that the page can still lead back to it once the interaction is gone.
      url: (ctx, { uid }) =>
        base +
        withQuery(`/interaction/${uid}`, {
          app: clientOf(ctx).id,
          ui_locales: (paramsOf(ctx)['ui_locales'] as string | undefined)?.slice(0, 200),
        }),
    },

    /** Each authorization gets a grant of its own, so ending one sign-in's tokens ends no other's. */
    async loadExistingGrant(ctx) {
      const { request, step } = await verdictOn(ctx);
      const { signedIn } = loaded(ctx);
      if (step || !signedIn) return undefined;
      const access = await accessAsked(core, request, signedIn);
      const family = await core.grants.create(signedIn.account, request.client, access, {
        ...signedIn.session,
        sessionId: signedIn.id,
      });
      loaded(ctx).family = family;
      const sid = await core.backChannel.join(signedIn, request.client);
      if (sid) ctx.oidc.session?.sidFor(request.client.id, sid);
      return new ctx.oidc.provider.Grant(grantPayload(family, access));
    },
  };
}
