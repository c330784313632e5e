import type { KoaContextWithOIDC } from 'oidc-provider';
import type { Resource } from '../config/resource.js';
import type { SignedIn } from '../core/access/sessions/sessions.js';
import type { LiveGrant } from '../core/access/tokens/grants.js';
import type { FoundRefreshToken } from '../core/access/tokens/refresh-tokens.js';
import type { Client } from '../core/apps/clients/client.js';
import type { Problem } from '../core/apps/clients/problems/problem.js';
import type { Core } from '../core/core.js';
import type { Holder } from '../core/people/proofs/proofs.js';
import { errors, Provider } from './library.js';

export type Ctx = KoaContextWithOIDC;

/** What one request has loaded so far. The provider's hooks share it, so that nothing is read twice. */
export interface Loaded {
  /** The first client that the request looked up, which is the one that it speaks for. */
  client?: Client;
  lookUp?: { id: string; client: Promise<Client | undefined> };
  permitted?: Promise<Resource[]>;
  secretChecked?: boolean;
  /** The id in a Basic header that had no secret. */
  namedByBasic?: string;
  /** In a token exchange: the subject token's hash and `sub`, and the new token's `act` claim. */
  exchange?: { parent: string; handedIn: string; act: object };
  /** Set by `requestTokens` alone: nothing that comes over the network has it. */
  inside?: { proof?: Holder };
  scopes?: string[];
  signedIn?: SignedIn;
  family?: LiveGrant;
  refresh?: FoundRefreshToken;
  /** Uses up the code that is being redeemed. It is called last, so a redemption that fails uses nothing up. */
  spendCode?: () => Promise<unknown>;
  /** What the provider caught and did not understand. */
  failure?: unknown;
  /** The error that the request is answered with. */
  refusal?: unknown;
  /** What was left out of a request that went on. */
  dropped?: Problem[];
}

export function currentCtx(): Ctx {
  const ctx = Provider.ctx;
  if (!ctx) throw new Error('The provider was used outside a request');
  return ctx;
}

export function loaded(ctx: Pick<Ctx, 'state'> = currentCtx()): Loaded {
  return ctx.state;
}

export function clientOf(ctx: Ctx): Client {
  const { client } = loaded(ctx);
  if (!client || client.id !== ctx.oidc.client?.clientId) throw new Error('The request has no client');
  return client;
}

export function paramsOf(ctx: Ctx): Record<string, unknown> {
  return ctx.oidc.params ?? {};
}

export function permittedResources(core: Core, ctx: Ctx): Promise<Resource[]> {
  return (loaded(ctx).permitted ??= core.resources.permittedTo(clientOf(ctx)));
}

export async function findFamily(core: Core, grantId: string): Promise<LiveGrant | undefined> {
  const request = loaded();
  if (request.family?.grant.id !== grantId) request.family = await core.grants.find(grantId);
  return request.family;
}

/** For a code that has not been redeemed. It ends with its browser's session, even if its tokens would not have. */
export async function requireOpenSession(core: Core, grantId: string | undefined): Promise<void> {
  const family = await requireFamily(core, grantId);
  if (await core.sessions.isOpen(family)) return;
  await core.grants.end(family.grant.id);
  throw new errors.InvalidGrant('the person has signed out');
}

export async function requireFamily(core: Core, grantId: string | undefined): Promise<LiveGrant> {
  const family = grantId === undefined ? undefined : await findFamily(core, grantId);
  if (!family) throw new errors.InvalidGrant('grant not found');
  return family;
}
