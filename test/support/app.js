import * as oauth from 'openid-client';
import { Visitor } from './visitor.js';

/** An app that talks to the server through openid-client, as any other would. */
export class App {
  static async connect(server, client, authentication) {
    const method =
      authentication ?? (client.client_secret ? oauth.ClientSecretBasic(client.client_secret) : oauth.None());
    const config = await oauth.discovery(new URL(server.issuer), client.client_id, undefined, method, {
      execute: [oauth.allowInsecureRequests, oauth.enableNonRepudiationChecks],
      [oauth.customFetch]: server.fetch,
    });
    return Object.assign(new App(), { server, client, config });
  }

  /** Starts a sign-in. An undefined parameter is left out. `finish` redeems the view or URL that it ends at. */
  async begin(parameters = {}) {
    const verifier = oauth.randomPKCECodeVerifier();
    const all = {
      redirect_uri: this.client.redirect_uris[0],
      scope: 'openid profile email offline_access',
      state: oauth.randomState(),
      code_challenge: await oauth.calculatePKCECodeChallenge(verifier),
      code_challenge_method: 'S256',
      ...parameters,
    };
    const pairs = Object.entries(all).flatMap(([name, value]) =>
      [value ?? []].flat().map((one) => [name, one]),
    );
    const checks = {
      expectedState: all.state,
      expectedNonce: all.nonce,
      pkceCodeVerifier: all.code_challenge && verifier,
    };
    return {
      url: oauth.buildAuthorizationUrl(this.config, new URLSearchParams(pairs)),
      state: all.state,
      verifier,
      finish: (end, extra) =>
        oauth.authorizationCodeGrant(this.config, new URL(end.url ?? end), checks, extra),
    };
  }

  /** A whole sign-in, in a new browser unless one is given. Gives the tokens. */
  async signIn(user, parameters, visitor = new Visitor(this.server)) {
    const flow = await this.begin(parameters);
    const view = await visitor.through(flow.url, user);
    if (view.has('h1')) throw new Error(`The sign-in stopped at: ${view.text}`);
    return flow.finish(view);
  }

  refresh(token, parameters) {
    return oauth.refreshTokenGrant(this.config, token, parameters);
  }

  machineToken(parameters) {
    return oauth.clientCredentialsGrant(this.config, parameters);
  }

  introspect(token) {
    return oauth.tokenIntrospection(this.config, token);
  }

  async isActive(token) {
    return (await this.introspect(token)).active;
  }

  revoke(token) {
    return oauth.tokenRevocation(this.config, token);
  }

  userinfo(token) {
    return oauth.fetchUserInfo(this.config, token, oauth.skipSubjectCheck);
  }
}

/** The error that a promise must reject with. */
export function refusal(promise) {
  return promise.then(
    (value) => Promise.reject(new Error(`Expected a refusal, got ${JSON.stringify(value)}`)),
    (error) => error,
  );
}
