import * as oauth from 'openid-client';
import { z } from 'zod';
import { SECOND } from '../../../base/clock.js';
import type { Upstream } from '../../../config/upstream.js';
import { describePerson, type Connector, type ConnectorParts } from './connector.js';
import { profileFromClaims } from './profile.js';

const userSchema = z.looseObject({ id: z.int(), login: z.string(), name: z.string().nullish() });
const emailsSchema = z.array(z.object({ email: z.string(), primary: z.boolean(), verified: z.boolean() }));

/** GitHub's token endpoint refuses with status 200, where RFC 6749, 5.2 has 400. */
const withTrueStatus =
  (send: oauth.CustomFetch): oauth.CustomFetch =>
  async (url, options) => {
    const response = await send(url, options);
    if (options.method !== 'POST' || !response.ok) return response;
    const body: unknown = await response.json();
    return Response.json(body, {
      status: z.object({ error: z.string() }).safeParse(body).success ? 400 : 200,
    });
  };

/** GitHub speaks plain OAuth 2.0, so its REST API says who signed in. */
export function gitHubConnector(upstream: Upstream, { proxy }: ConnectorParts): Connector {
  const site = new URL(upstream.base_url ?? 'https://github.com').href.replace(/\/$/, '');
  const api =
    upstream.api_url?.replace(/\/$/, '') ??
    (site === 'https://github.com' ? 'https://api.github.com' : `${site}/api/v3`);
  return {
    configure() {
      const server = {
        issuer: site,
        authorization_endpoint: `${site}/login/oauth/authorize`,
        token_endpoint: `${site}/login/oauth/access_token`,
      };
      const secret = oauth.ClientSecretPost(upstream.client_secret);
      const configuration = new oauth.Configuration(server, upstream.client_id, undefined, secret);
      configuration.timeout = Math.ceil(upstream.timeout / SECOND);
      configuration[oauth.customFetch] = withTrueStatus(proxy.fetch);
      if ([site, api].some((url) => /^http:/i.test(url))) oauth.allowInsecureRequests(configuration);
      return Promise.resolve(configuration);
    },
    parameters: (_nonce, { maxAge, choose, loginHint }) => ({
      scope: upstream.scope ?? 'user:email',
      prompt: maxAge !== undefined || choose ? 'select_account' : undefined,
      login: loginHint,
    }),
    async identify(configuration, callback, { state, verifier }) {
      // There is no metadata to hold an `iss` against. The upstream's own redirect URI stops a mix-up (RFC 9700, 4.4.2).
      callback.searchParams.delete('iss');
      const { access_token } = await oauth.authorizationCodeGrant(configuration, callback, {
        expectedState: state,
        pkceCodeVerifier: verifier,
      });
      const read = async (path: string, ifWithheld?: unknown): Promise<unknown> => {
        const headers = new Headers({ accept: 'application/vnd.github+json' });
        const url = new URL(api + path);
        const response = await oauth.fetchProtectedResource(
          configuration,
          access_token,
          url,
          'GET',
          null,
          headers,
        );
        if (response.ok) return response.json();
        await response.body?.cancel();
        if (ifWithheld && [403, 404].includes(response.status)) return ifWithheld;
        throw new Error(`${path} answered with status ${response.status}`);
      };
      const { id, login, name, avatar_url, html_url, blog } = userSchema.parse(await read('/user'));
      const primary = emailsSchema
        .parse(await read('/user/emails?per_page=100', []))
        .find((one) => one.primary);
      // A login can be given up and taken by somebody else; the id cannot.
      const said = { email: primary?.email, verified: primary?.verified === true, name, handle: login };
      const profile = profileFromClaims({ picture: avatar_url, profile: html_url, website: blog });
      return { issuer: site, ...describePerson(String(id), said), label: login, profile };
    },
  };
}
