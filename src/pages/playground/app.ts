import * as oauth from 'openid-client';
import { publishedIssuer } from '../../config/schema.js';
import { playgroundClient } from '../../core/apps/built-in.js';
import type { Core } from '../../core/core.js';

export interface Pending {
  state: string;
  nonce: string;
  verifier: string;
}

export interface Tokens {
  id_token?: string;
  access_token: string;
  refresh_token?: string;
}

/** An ordinary confidential app, built on openid-client. It reaches the server over the server's own socket. */
export class PlaygroundApp {
  private constructor(
    private readonly config: oauth.Configuration,
    private readonly home: string,
    private readonly scope: string,
  ) {}

  static async discover(core: Core, localOrigin: string): Promise<PlaygroundApp> {
    const client = playgroundClient(core);
    if (!client) throw new Error('The playground is off');
    const issuer = new URL(publishedIssuer(core));
    const config = await oauth.discovery(issuer, client.client_id, client.client_secret, undefined, {
      execute: [oauth.allowInsecureRequests, oauth.enableNonRepudiationChecks],
      [oauth.customFetch]: (url, options) => fetch(url.replace(issuer.origin, localOrigin), options),
    });
    return new PlaygroundApp(config, `${core.issuer}/playground`, client.scope);
  }

  async begin(): Promise<{ url: string; pending: Pending }> {
    const pending = {
      state: oauth.randomState(),
      nonce: oauth.randomNonce(),
      verifier: oauth.randomPKCECodeVerifier(),
    };
    const url = oauth.buildAuthorizationUrl(this.config, {
      redirect_uri: `${this.home}/callback`,
      scope: this.scope,
      state: pending.state,
      nonce: pending.nonce,
      code_challenge: await oauth.calculatePKCECodeChallenge(pending.verifier),
      code_challenge_method: 'S256',
    });
    return { url: url.href, pending };
  }

  redeem(query: string, { state, nonce, verifier }: Pending): Promise<Tokens> {
    const checks = { expectedState: state, expectedNonce: nonce, pkceCodeVerifier: verifier };
    return oauth.authorizationCodeGrant(this.config, new URL(`${this.home}/callback?${query}`), checks);
  }

  refresh(tokens: Tokens): Promise<Tokens> {
    return oauth.refreshTokenGrant(this.config, tokens.refresh_token ?? 'none');
  }

  introspect(tokens: Tokens): Promise<object> {
    return oauth.tokenIntrospection(this.config, tokens.access_token);
  }

  revoke(tokens: Tokens): Promise<void> {
    return oauth.tokenRevocation(this.config, tokens.refresh_token ?? tokens.access_token);
  }

  signOutUrl({ id_token }: Tokens): string {
    return oauth.buildEndSessionUrl(this.config, {
      post_logout_redirect_uri: this.home,
      ...(id_token && { id_token_hint: id_token }),
    }).href;
  }

  /** The server's own words, if the error is its refusal. */
  refusalIn(error: unknown): object | undefined {
    const refused =
      error instanceof oauth.ResponseBodyError || error instanceof oauth.AuthorizationResponseError;
    return refused ? { error: error.error, error_description: error.error_description } : undefined;
  }
}
