import { DEVICE_GRANT } from '../../../config/client-fields.js';
import { usesSecret } from '../../../config/client.js';
import { isPublic, type Client } from '../../../core/apps/clients/client.js';
import { kindOf, type Kind } from './kinds.js';

interface Facts {
  issuer: string;
  /** What the protocol's URLs begin with. */
  endpoints: string;
  id: string;
  scope: string;
  redirect: string;
  /** curl's arguments for authenticating as the client. */
  curlAs: string;
}

const js = (text: string): string => JSON.stringify(text);
const sh = (text: string): string =>
  /^[\w:/.=@-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
const field = (name: string, value: string): string => `--data-urlencode ${sh(`${name}=${value}`)}`;
const curl = (url: string, ...args: string[]): string => [`curl ${sh(url)}`, ...args].join(' \\\n  ');

const SNIPPETS: Record<Kind | 'other', (facts: Facts) => string> = {
  web: ({ issuer, id, scope, redirect }) => `import * as oidc from "openid-client";

const config = await oidc.discovery(
  new URL(${js(issuer)}),
  ${js(id)},
  process.env.CLIENT_SECRET,${issuer.startsWith('http:') ? '\n  undefined,\n  { execute: [oidc.allowInsecureRequests] },' : ''}
);

export async function signInUrl(session) {
  session.verifier = oidc.randomPKCECodeVerifier();
  return oidc.buildAuthorizationUrl(config, {
    redirect_uri: ${js(redirect)},
    scope: ${js(scope)},
    code_challenge: await oidc.calculatePKCECodeChallenge(session.verifier),
    code_challenge_method: "S256",
  });
}

export function finishSignIn(session, callbackUrl) {
  return oidc.authorizationCodeGrant(config, callbackUrl, {
    pkceCodeVerifier: session.verifier,
  });
}`,

  spa: ({ issuer, id, scope, redirect }) => `import { UserManager } from "oidc-client-ts";

const auth = new UserManager({
  authority: ${js(issuer)},
  client_id: ${js(id)},
  redirect_uri: ${js(redirect)},
  scope: ${js(scope)},
});

export const signIn = () => auth.signinRedirect();
export const finishSignIn = () => auth.signinCallback();`,

  native: ({ issuer, id, scope, redirect }) =>
    JSON.stringify({ issuer, clientId: id, redirectUrl: redirect, scopes: scope.split(' ') }, null, 2),

  machine: ({ endpoints, curlAs }) =>
    curl(`${endpoints}/token`, curlAs, field('grant_type', 'client_credentials')),

  device: ({ endpoints, scope, curlAs }) =>
    [
      curl(`${endpoints}/device`, curlAs, field('scope', scope)),
      curl(
        `${endpoints}/token`,
        curlAs,
        field('grant_type', DEVICE_GRANT),
        '--data-urlencode "device_code=$DEVICE_CODE"',
      ),
    ].join('\n\n'),

  other: ({ endpoints, curlAs }) =>
    curl(`${endpoints}/introspect`, curlAs, '--data-urlencode "token=$TOKEN"'),
};

/** Code to paste into an app of the client's kind. There is none for a client that needs keys, or more than the plain flow. */
export function snippetFor(issuer: string, client: Client): string | undefined {
  const { id, metadata } = client;
  const kind = kindOf(client);
  const plain =
    (usesSecret(metadata) || (isPublic(client) && kind !== 'other')) &&
    !metadata.dpop_bound_access_tokens &&
    !metadata.tls_client_certificate_bound_access_tokens &&
    !metadata.require_pushed_authorization_requests &&
    !metadata.require_signed_request_object;
  if (!plain) return undefined;
  const secret = isPublic(client) ? '' : ' \\\n  --data-urlencode "client_secret=$CLIENT_SECRET"';
  return SNIPPETS[kind]({
    issuer,
    endpoints: `${issuer.replace(/\/$/, '')}/oauth`,
    id,
    scope: metadata.scope,
    redirect: metadata.redirect_uris[0] ?? '',
    curlAs: field('client_id', id) + secret,
  });
}
