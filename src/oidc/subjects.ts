import type { Configuration } from 'oidc-provider';
import type { Client } from '../core/apps/clients/client.js';
import { tokenTypeFor } from '../core/apps/resources/scopes.js';
import type { Core } from '../core/core.js';
import { errors } from './library.js';
import { clientOf, loaded, permittedResources, type Ctx } from './request.js';

/** Refuses a token whose `sub`, or whose actor's, could be read both as the client's and as a person's. */
export async function requireOwnName(core: Core, client: Client, person?: string): Promise<void> {
  if (await core.accessTokens.isAmbiguous(client, person))
    throw new errors.UnauthorizedClient("this client's id is also a person's sub; it needs another id");
}

/** The `sub` of the person's token that this request issues. */
export function personIn(core: Core, ctx: Ctx, accountId: string | undefined): string | undefined {
  return accountId && core.accessTokens.subjectOf(clientOf(ctx), accountId, loaded(ctx).exchange?.handedIn);
}

export function tokenFormats(core: Core): Configuration['formats'] {
  return {
    customizers: {
      async jwt(ctx, token, jwt) {
        const audiences = (await permittedResources(core, ctx)).filter(({ id }) =>
          [token.aud].flat().includes(id),
        );
        jwt.header = { typ: tokenTypeFor(audiences) };
        // The provider would name the person as the exchanging client knows them.
        const { exchange, family } = loaded(ctx);
        if (exchange) jwt.payload['sub'] = personIn(core, ctx, family?.account.id);
      },
    },
  };
}
