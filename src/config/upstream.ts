import { createPrivateKey } from 'node:crypto';
import { domainToASCII } from 'node:url';
import { z } from 'zod';
import { duration, line, secureUrl } from './values.js';

const endpoint = secureUrl.refine(
  (text) => !/[?#]|\/\.well-known\//.test(text),
  'must have no query, fragment or /.well-known/ part',
);

export const tenantName = z
  .string()
  .regex(/^[a-z0-9][a-z0-9.-]{0,252}$/i, 'expected common, organizations, consumers, a tenant id or a domain')
  .toLowerCase();

const domain = line(253)
  .overwrite((text) => domainToASCII(text))
  .regex(/^[a-z0-9-]+(\.[a-z0-9-]+)+$/, 'expected a domain such as example.com, with no @ or *');

function isAppleKey(pem: string): boolean {
  try {
    return createPrivateKey(pem).asymmetricKeyDetails?.namedCurve === 'prime256v1';
  } catch {
    return false;
  }
}

const fields = z.strictObject({
  id: z
    .string()
    .regex(/^[a-z0-9-]{1,40}$/, 'expected up to 40 small letters, digits and hyphens')
    .describe('Names it in URLs. Its redirect URI is `<issuer>/upstream/<id>/callback`.'),
  preset: z
    .enum(['google', 'microsoft', 'github', 'apple'])
    .optional()
    .describe('Leave out for any other OpenID provider.'),
  name: line(60).optional().describe("What people see. Default: the preset's name, or `id`."),
  issuer: endpoint.optional().describe('Its issuer, for discovery. Needed without a preset.'),
  client_id: line(1000).describe('The client that it registered for this server.'),
  client_secret: line(1000).optional().describe('Leave out for a public client, and for Apple.'),
  token_endpoint_auth_method: z
    .enum(['client_secret_basic', 'client_secret_post'])
    .optional()
    .describe('Default: `client_secret_post` if its discovery document lists that, else Basic.'),
  scope: line(1000)
    .optional()
    .describe('Default: `openid email profile`; `user:email` for GitHub; `openid email name` for Apple.'),
  tenant: tenantName
    .optional()
    .describe(
      'For Microsoft: `common` (the default), `organizations`, `consumers`, a tenant id or a domain.',
    ),
  tenants: z
    .array(z.guid('expected a tenant id, which is a GUID').toLowerCase())
    .min(1, 'list at least one, or leave the key out')
    .optional()
    .describe('For Microsoft: only people of the tenants with these ids may come.'),
  domains: z
    .array(domain)
    .min(1, 'list at least one, or leave the key out')
    .optional()
    .describe('For Google and Microsoft: only people of these domains may come.'),
  team_id: line(100).optional().describe('For Apple: the id of your developer team.'),
  key_id: line(100).optional().describe('For Apple: the id of the key.'),
  private_key: z
    .string()
    .refine(isAppleKey, "expected the text of Apple's .p8 file, from -----BEGIN PRIVATE KEY----- on")
    .optional()
    .describe('For Apple: the text of the `.p8` file, which signs the client secrets.'),
  base_url: endpoint.optional().describe("Replaces Microsoft's or GitHub's sign-in host."),
  api_url: endpoint.optional().describe("GitHub's REST API. Default with `base_url`: `<base_url>/api/v3`."),
  registration: z
    .enum(['open', 'closed'])
    .optional()
    .describe('Whether a new identity may create an account. Default: the top-level `registration`.'),
  trust_email: z
    .boolean()
    .default(false)
    .describe('Counts its `email` claim as verified. Only for a directory that you control.'),
  require_auth_time: z
    .boolean()
    .optional()
    .describe('Refuses a fresh sign-in that comes without `auth_time`. Default: on without a preset.'),
  timeout: duration().prefault('10s').describe('How long to wait for each of its answers.'),
});

export type Upstream = z.output<typeof fields>;

const isShared = ({ preset, tenant = 'common' }: Upstream): boolean =>
  preset === 'microsoft' ? ['common', 'organizations', 'consumers'].includes(tenant) : preset !== undefined;
const hasBase = ({ preset }: Upstream): boolean => preset === 'microsoft' || preset === 'github';

/** The key at fault, when it is, and what to tell the author. */
type Rule = [keyof Upstream, (upstream: Upstream) => unknown, string];

const RULES: Rule[] = [
  ['issuer', (u) => !u.preset && !u.issuer, 'is needed without a preset'],
  ['issuer', (u) => hasBase(u) && u.issuer, 'is not used by this preset; set base_url'],
  ['base_url', (u) => !hasBase(u) && u.base_url, 'is only for the presets microsoft and github; set issuer'],
  ['api_url', (u) => u.preset !== 'github' && u.api_url, 'is only for the preset github'],
  ['tenant', (u) => u.preset !== 'microsoft' && u.tenant, 'is only for the preset microsoft'],
  ['tenants', (u) => u.preset !== 'microsoft' && u.tenants, 'is only for the preset microsoft'],
  [
    'domains',
    (u) => u.preset !== 'google' && u.preset !== 'microsoft' && u.domains,
    'is only for the presets google and microsoft',
  ],
  ['client_secret', (u) => u.preset && u.preset !== 'apple' && !u.client_secret, 'is needed by this preset'],
  [
    'client_secret',
    (u) => u.preset === 'apple' && u.client_secret,
    'is made from private_key for Apple; remove it',
  ],
  ...(['team_id', 'key_id', 'private_key'] as const).flatMap((key): Rule[] => [
    [key, (u) => u.preset === 'apple' && !u[key], 'is needed by this preset'],
    [key, (u) => u.preset !== 'apple' && u[key], 'is only for the preset apple'],
  ]),
  [
    'scope',
    (u) => u.preset !== 'github' && u.scope?.split(' ').includes('openid') === false,
    'must include openid',
  ],
  [
    'trust_email',
    (u) => u.trust_email && isShared(u),
    'would let anybody with an account there claim any address',
  ],
  ['require_auth_time', (u) => u.preset === 'github' && u.require_auth_time, 'cannot be met by GitHub'],
];

/** Whether the upstream can be made to ask again, and must then say when it did. */
export function mustTellTime({ require_auth_time, preset }: Upstream): boolean {
  return require_auth_time ?? !preset;
}

export const upstreamSchema = fields.superRefine((upstream, ctx) => {
  for (const [key, broken, message] of RULES) {
    if (broken(upstream)) ctx.addIssue({ code: 'custom', path: [key], message });
  }
});

const PRESET_NAMES = { google: 'Google', microsoft: 'Microsoft', github: 'GitHub', apple: 'Apple' };

export function upstreamName({ id, name, preset }: Upstream): string {
  return name ?? (preset ? PRESET_NAMES[preset] : id);
}
