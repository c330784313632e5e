import { toSeconds } from '../../base/clock.js';
import { digest } from '../../base/hashing.js';
import type { Resource } from '../../config/resource.js';
import type { AccessToken } from '../../core/access/tokens/access-tokens.js';
import type { Client } from '../../core/apps/clients/client.js';
import { accessFor, splitScope, wasAboutPerson } from '../../core/apps/resources/scopes.js';
import type { Core } from '../../core/core.js';
import { errors } from '../library.js';
import { clientOf, loaded, paramsOf, permittedResources, type Ctx } from '../request.js';
import { resourceServerFor } from '../resources.js';
import { requireOwnName } from '../subjects.js';
import { senderBinding } from './binding.js';

export const EXCHANGE_PARAMETERS = [
  'subject_token',
  'subject_token_type',
  'actor_token',
  'requested_token_type',
  'resource',
  'audience',
  'scope',
];

const ACCESS_TOKEN = 'urn:ietf:params:oauth:token-type:access_token';
const TOKEN_TYPES: unknown[] = [ACCESS_TOKEN, 'urn:ietf:params:oauth:token-type:jwt'];
const LONGEST_CHAIN = 5;

interface Actor {
  sub: string;
  act?: Actor;
}

const chainLength = (actor?: Actor): number => (actor ? 1 + chainLength(actor.act) : 0);

function mayExchange({ id, metadata }: Client, { clientId, aud }: AccessToken): boolean {
  return (
    clientId === id || [aud ?? []].flat().some((audience) => metadata.token_exchange?.from.includes(audience))
  );
}

async function targetOf(core: Core, ctx: Ctx): Promise<Resource> {
  const { resource, audience } = paramsOf(ctx);
  const allowed = clientOf(ctx).metadata.token_exchange?.to ?? [];
  const id = resource ?? audience ?? allowed[0];
  const target = (await permittedResources(core, ctx)).find(
    (permitted) => permitted.id === id && allowed.includes(permitted.id),
  );
  if (!target || (audience ?? id) !== id)
    throw new errors.InvalidTarget('this client may not exchange tokens for that audience');
  return target;
}

/** RFC 8693: a service trades a person's token for one that another API takes. It can only narrow what it got. */
export async function exchangeGrant(core: Core, ctx: Ctx): Promise<void> {
  const { provider, client: providerClient } = ctx.oidc;
  const client = clientOf(ctx);
  const { subject_token, subject_token_type, actor_token, requested_token_type, scope } = paramsOf(ctx);
  if (typeof subject_token !== 'string' || !TOKEN_TYPES.includes(subject_token_type) || !providerClient) {
    throw new errors.InvalidRequest(`subject_token is required, with the subject_token_type ${ACCESS_TOKEN}`);
  }
  if (actor_token !== undefined)
    throw new errors.InvalidRequest('actor_token is not supported: the client is the actor');
  if ((requested_token_type ?? ACCESS_TOKEN) !== ACCESS_TOKEN)
    throw new errors.InvalidRequest('only access tokens are issued');
  const [target, bind] = [await targetOf(core, ctx), await senderBinding(ctx)];

  const { token: subject, family, subject: handedIn } = (await core.accessTokens.find(subject_token)) ?? {};
  if (!subject || !family || !mayExchange(client, subject))
    throw new errors.InvalidRequest(
      "subject_token is not a person's live token that this client may exchange",
    );
  if (!core.policy.meets(family.account, family.grant, client))
    throw new errors.InvalidRequest('this client requires a second factor');
  await requireOwnName(core, client);
  const act = { sub: client.id, act: subject.extra?.['act'] as Actor | undefined };
  if (chainLength(act) > LONGEST_CHAIN)
    throw new errors.InvalidRequest('subject_token has been exchanged too many times');

  // Where the grant itself covers the target, what was withheld there stays withheld.
  const access = await core.grants.accessOf(family);
  const granted = access.resources.find(({ resource }) => resource.id === target.id);
  // The person's `address` is not the scope of that name which the target may define.
  const carried = splitScope(subject.scope).filter(
    (name) => granted?.scopes.includes(name) ?? !wasAboutPerson(name, [family.grant]),
  );
  const available = accessFor(client, family.account.roles, carried, [target]).resources[0]?.scopes ?? [];
  const scopes = scope === undefined ? available : splitScope(scope);
  const beyond = scopes.find((name) => !available.includes(name));
  if (beyond)
    throw new errors.InvalidScope(
      'the subject token, this client and the audience must all have the scope',
      beyond,
    );
  // Its audience alone would be a right that the subject token does not have.
  if (scopes.length === 0 && Object.keys(target.scopes).length > 0)
    throw new errors.CustomOIDCProviderError(
      'invalid_scope',
      'the subject token, this client and the audience have no scope in common',
    );

  const token = new provider.AccessToken({
    client: providerClient,
    accountId: family.account.id,
    gty: 'token_exchange',
    scope: scopes.join(' '),
  } as ConstructorParameters<typeof provider.AccessToken>[0]);
  token.resourceServer = new provider.ResourceServer(target.id, resourceServerFor(client, target));
  bind(token);
  // Otherwise an exchange would turn a stolen bound token into one that its thief can use.
  if (
    (subject.jkt ?? token.jkt) !== token.jkt ||
    (subject['x5t#S256'] ?? token['x5t#S256']) !== token['x5t#S256']
  ) {
    throw new errors.InvalidRequest('subject_token is bound to a key that this request does not prove');
  }
  const iat = toSeconds(Date.now());
  const exp = Math.min(subject.exp, iat + token.expiration);
  Object.assign(token, { iat, exp });
  Object.assign(loaded(ctx), { family, exchange: { parent: digest(subject_token), handedIn, act } });

  ctx.body = {
    access_token: await token.save(),
    issued_token_type: ACCESS_TOKEN,
    token_type: token.tokenType,
    expires_in: exp - iat,
    scope: token.scope || undefined,
  };
  await core.audit.recordFirst('token.exchanged', {
    accountId: family.account.id,
    clientId: client.id,
    details: { resource_id: target.id, scopes },
  });
}
