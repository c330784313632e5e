// The provider's errors differ only in their words. Its version is pinned, and tests send the requests that cause them.
import { isPublic, type Client } from '../../core/apps/clients/client.js';
import type { Cause } from '../../core/apps/clients/problems/problem.js';

/** The request's parameters that hold no credential, with `origin`, and the `scope` that the error names. */
export type Sent = Partial<Record<(typeof HARMLESS)[number] | 'origin', string | string[]>>;

export const HARMLESS = [
  'client_id',
  'redirect_uri',
  'post_logout_redirect_uri',
  'grant_type',
  'response_type',
  'response_mode',
  'code_challenge_method',
  'prompt',
  'max_age',
  'resource',
  'audience',
  'scope',
] as const;

type Row = [
  /** Of "<error>: <description>: <detail>". */
  words: RegExp,
  cause: Cause,
  culprit?: keyof Sent,
  when?: (sent: Sent, client: Client | undefined) => boolean,
];

const mayGoWithoutPkce = (_sent: Sent, client?: Client): boolean =>
  client !== undefined && !isPublic(client) && !client.metadata.fapi;
const isExchange = ({ grant_type }: Sent): boolean => String(grant_type).endsWith(':token-exchange');

/** The first row that fits. */
const ROWS: Row[] = [
  [/^invalid_request: origin /, 'origin', 'origin'],
  [/^invalid_client: /, 'unknown_client', 'client_id', (_sent, client) => !client],
  [/^invalid_client: .*invalid secret/, 'wrong_secret'],
  [/JSON Web Key Set/, 'client_keys'],
  [/^invalid_client: |client authentication/, 'authentication'],
  [/^invalid_redirect_uri|^invalid_request: redirect_uri /, 'redirect_uri', 'redirect_uri'],
  [/^invalid_grant: .*redirect_uri mismatch/, 'code_redirect_uri', 'redirect_uri'],
  [/post_logout_redirect_uri not registered/, 'post_logout_redirect_uri', 'post_logout_redirect_uri'],
  [/requires PKCE/, 'pkce_required', undefined, mayGoWithoutPkce],
  [/value of code_challenge_method/, 'pkce', 'code_challenge_method'],
  [/requires PKCE|code_challenge|code_verifier/, 'pkce'],
  [/^unsupported_grant_type|grant type is not allowed/, 'grant_type', 'grant_type'],
  [/response_type is not allowed/, 'grant_type', 'response_type'],
  [/^unsupported_response_type/, 'response_type', 'response_type'],
  [
    /^invalid_scope: requested scope is not allowed|no longer lists offline_access/,
    'scope_unlisted',
    'scope',
  ],
  [/^(invalid|insufficient)_scope|no (requested )?scope (was|is) granted/, 'scope_not_granted', 'scope'],
  [/^invalid_target/, 'exchange', 'audience', (sent) => isExchange(sent) && sent.audience !== undefined],
  [/^invalid_target/, 'exchange', 'resource', isExchange],
  [/^invalid_target|^invalid_grant: .*the resource/, 'resource', 'resource'],
  [/^invalid_request: subject_token (?!is required)/, 'exchange'],
  [/Pushed Authorization Request must be used/, 'par_required'],
  [/Request Object must be used/, 'signature_required'],
  [/dpop|jkt/i, 'dpop'],
  [/mutual TLS|x5t#S256/, 'certificate'],
  [/id_token_hint/, 'id_token_hint'],
  [/^invalid_grant/, 'refresh_token', undefined, ({ grant_type }) => grant_type === 'refresh_token'],
  [
    /^(invalid_grant|expired_token)/,
    'code',
    undefined,
    ({ grant_type }) => String(grant_type).endsWith('_code'),
  ],
  [/^invalid_token/, 'access_token'],
  [/^(login|consent|interaction|account_selection)_required/, 'needs_person'],
  [/^access_denied/, 'declined'],
  [/response_mode/, 'request', 'response_mode'],
  [/prompt/, 'request', 'prompt'],
  [/max_age/, 'request', 'max_age'],
];

export function causeOf(
  words: string,
  sent: Sent,
  client: Client | undefined,
): { cause: Cause; value?: string | string[] } {
  const [, cause = 'request', culprit] =
    ROWS.find(([pattern, , , when]) => pattern.test(words) && (when?.(sent, client) ?? true)) ?? [];
  return { cause, value: culprit && sent[culprit] };
}
