import { z } from 'zod';
import type { Resource } from '../../../config/resource.js';
import { isUnverified, type Client } from '../../apps/clients/client.js';
import { accessFor, type Access, type NamedClaims } from '../../apps/resources/scopes.js';
import { CLAIMS_BY_SCOPE } from '../../people/accounts/claims.js';

interface Demands {
  /** Only this person will do. */
  sub?: string;
  acrValues: string[];
}

const demand = z
  .object({
    value: z.string().optional().catch(undefined),
    values: z.array(z.string()).optional().catch(undefined),
  })
  .catch({});
const members = z.record(z.string(), demand).catch({});
const parameter = z.object({ id_token: members, userinfo: members });

/** The provider has already refused a parameter that is not JSON. */
function parse(text: unknown): z.output<typeof parameter> | undefined {
  return typeof text === 'string' ? parameter.safeParse(JSON.parse(text)).data : undefined;
}

export function scopeOfClaim(name: string): string | undefined {
  return Object.entries(CLAIMS_BY_SCOPE).find(([, claims]) => claims.includes(name))?.[0];
}

/** Keeps the claims that a scope of the client covers. */
export function withinClient(client: Pick<Client, 'scopes'>, named: NamedClaims): NamedClaims {
  const listed = (name: string): boolean => client.scopes.includes(scopeOfClaim(name) ?? '');
  return { id_token: named.id_token.filter(listed), userinfo: named.userinfo.filter(listed) };
}

/**
 * Settles what `access` shows of the person, with the claims that `text` names.
 * A client may list `address` only because one of its resources defines that name,
 * so it then cannot name the claim. One that described itself was offered the resource's scope, and never the person's.
 */
export function withPersonalClaims(
  client: Client,
  permitted: Resource[],
  access: Access,
  text: unknown,
): Access {
  const scopes = accessFor(client, [], client.scopes, permitted).identity;
  const asked = parse(text);
  return {
    ...access,
    identity: access.identity.filter((name) => !isUnverified(client) || scopes.includes(name)),
    claims:
      asked &&
      withinClient(
        { scopes },
        { id_token: Object.keys(asked.id_token), userinfo: Object.keys(asked.userinfo) },
      ),
  };
}

export function demandsIn(text: unknown): Demands {
  const { sub, acr } = parse(text)?.id_token ?? {};
  return { sub: sub?.value, acrValues: acr?.values ?? (acr?.value ? [acr.value] : []) };
}

/** The scopes about the person that they must consent to: a named claim needs the scope that covers it. */
export function identityToConsent({ identity, claims }: Access): string[] {
  const covering = [...(claims?.id_token ?? []), ...(claims?.userinfo ?? [])].flatMap(
    (name) => scopeOfClaim(name) ?? [],
  );
  return [...new Set([...identity, ...covering])];
}
