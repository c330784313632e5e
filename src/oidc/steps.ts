import { beyondConsent } from '../core/access/consents/consents.js';
import { demandsIn, withPersonalClaims } from '../core/access/consents/named-claims.js';
import { startOf, type SignedIn } from '../core/access/sessions/sessions.js';
import { isPublic, isUnverified, type Client } from '../core/apps/clients/client.js';
import { accessFor, scopesOf, splitScope, type Access } from '../core/apps/resources/scopes.js';
import type { Core } from '../core/core.js';
import { asksForMultiFactor, isMultiFactor } from '../core/people/proofs/assurance.js';

/** An app's request to sign somebody in, as it stands. */
export interface Authorization {
  client: Client;
  params: Record<string, unknown>;
  /** When the app sent it. A sign-in or a consent from after that is fresh. */
  since: number;
  /** The id of the account that the person picked, when the app asked them to. */
  chosen?: string;
  /** Whether the account is another than the one that `id_token_hint` names. */
  otherThanHinted?: boolean;
}

export type StepName = 'create' | 'login' | 'select_account' | 'second_factor' | 'consent';

interface Step {
  name: StepName;
  /** What `prompt=none` gets in place of the page. */
  error: string;
  needed(request: Authorization, signedIn: SignedIn, core: Core): Promise<boolean> | boolean;
}

const prompts = ({ params }: Authorization, name: string): boolean =>
  splitScope(params['prompt']).includes(name);

/** The age, in seconds, from which the app no longer accepts a sign-in, if it minds. */
export function maxAgeOf(request: Authorization): number | undefined {
  const asked = prompts(request, 'login')
    ? 0
    : (request.params['max_age'] ?? request.client.metadata.default_max_age);
  return asked === undefined ? undefined : Number(asked);
}

/** RFC 8252, 8.6: any program on the machine can pass for a public client whose code goes to a port or a scheme. */
function asksAgain(request: Authorization): boolean {
  const { client, params } = request;
  const local = typeof params['redirect_uri'] === 'string' && !/^https:/i.test(params['redirect_uri']);
  return prompts(request, 'consent') || (isUnverified(client) && isPublic(client) && local);
}

const wantsRegistration = (core: Core, request: Authorization): boolean =>
  prompts(request, 'create') && core.registration.isOpen;

/** What the request would give this person's tokens. */
export async function accessAsked(
  core: Core,
  { client, params }: Authorization,
  { account }: SignedIn,
): Promise<Access> {
  const permitted = await core.resources.permittedTo(client);
  const resources = [params['resource']]
    .flat()
    .flatMap((id) => permitted.filter((resource) => resource.id === id));
  const access = accessFor(client, account.roles, splitScope(params['scope']), resources);
  return withPersonalClaims(client, permitted, access, params['claims']);
}

/** What stands between a signed-in person and a code, in order. */
export const STEPS: Step[] = [
  {
    name: 'create',
    error: 'interaction_required',
    needed: (request, { session }, core) =>
      wantsRegistration(core, request) && startOf(session) < request.since,
  },
  {
    name: 'login',
    error: 'login_required',
    needed: (request, { session }, { policy }) =>
      (request.otherThanHinted === true && startOf(session) < request.since) ||
      !policy.isFreshFor(session, request.since, maxAgeOf(request)),
  },
  {
    name: 'select_account',
    error: 'account_selection_required',
    needed: (request, { session }) =>
      prompts(request, 'select_account') &&
      startOf(session) < request.since &&
      request.chosen !== session.accountId,
  },
  {
    name: 'second_factor',
    error: 'interaction_required',
    needed: ({ client, params }, { account, session }, { policy }) =>
      asksForMultiFactor(splitScope(params['acr_values'])) ||
      asksForMultiFactor(demandsIn(params['claims']).acrValues)
        ? !isMultiFactor(session.amr)
        : !policy.meets(account, session, client),
  },
  {
    name: 'consent',
    error: 'consent_required',
    async needed(request, signedIn, core) {
      if (request.client.metadata.first_party) return false;
      const access = await accessAsked(core, request, signedIn);
      // With nothing to allow, the provider answers access_denied.
      if (scopesOf(access).length === 0) return false;
      const consent = await core.consents.find(signedIn.account.id, request.client);
      if (!consent || (asksAgain(request) && consent.updatedAt < request.since)) return true;
      const { identity, resources } = beyondConsent(access, consent);
      return identity.length + resources.length > 0;
    },
  },
];

/** The first step that the person still has to take, if any. It is worked out afresh at each request. */
export async function nextStep(
  core: Core,
  request: Authorization,
  signedIn: SignedIn | undefined,
): Promise<StepName | undefined> {
  if (!signedIn) return wantsRegistration(core, request) ? 'create' : 'login';
  for (const step of STEPS) {
    if (await step.needed(request, signedIn, core)) return step.name;
  }
  return undefined;
}
