import { invalidFields } from '../../../base/errors.js';
import { EXCHANGE_GRANT, GRANT_TYPES, RESPONSE_TYPES } from '../../../config/client-fields.js';
import { isPublic, type Client, type ClientMetadata } from '../../../core/apps/clients/client.js';
import { requireEditable } from '../../../core/platform/source.js';
import type { Page } from '../../../http/page.js';
import { isTicked, urisOf, requireUnchanged, textOf, valuesFor, versionOf } from '../forms.js';
import { done, formRoutes, type AdminRoute, type Draw } from '../route.js';
import { accessChoices, readAccess, tickedAccess } from './access.js';
import { clientPath } from './kinds.js';
import { summaryOf } from './list.js';

// The settings that the form has. Saving it leaves the others as they are.
const TEXTS = [
  'client_name',
  'client_uri',
  'backchannel_logout_uri',
  'application_type',
  'throttle',
] as const;
const LISTS = ['redirect_uris', 'post_logout_redirect_uris', 'allowed_origins'] as const;
const FLAGS = ['first_party', 'require_second_factor', 'skip_logout_confirmation'] as const;
const SAFEGUARDS = ['require_pkce', 'rotate_refresh_tokens'] as const;
/** `code` follows from the grant types. */
const ID_TOKEN_TYPES = RESPONSE_TYPES.filter((type) => type !== 'code');

/** A public client and one under FAPI have no choice of safeguards. */
const flagsOf = (client: Client): (keyof ClientMetadata)[] =>
  isPublic(client) || client.metadata.fapi ? [...FLAGS] : [...FLAGS, ...SAFEGUARDS];

function readResponseTypes({ form }: Page, { response_types: before }: ClientMetadata): string[] | undefined {
  const ticked = form.getAll('response_types');
  const kept = before?.filter((type) => type === 'code' || ticked.includes(type));
  return kept || ticked.length > 0 ? [...new Set([...(kept ?? []), ...ticked])] : undefined;
}

function shown(client: Client): Record<string, unknown> {
  const { metadata } = client;
  return {
    ...Object.fromEntries([...TEXTS, ...flagsOf(client)].map((name) => [name, metadata[name]])),
    ...Object.fromEntries(LISTS.map((name) => [name, metadata[name].join('\n')])),
    ...tickedAccess(client),
    grant_types: metadata.grant_types,
    response_types: metadata.response_types ?? [],
  };
}

const draw: Draw = async (page, locals, status) => {
  const client = await page.core.clients.get(page.query('id'));
  const { metadata } = client;
  page.render(
    'admin/clients/settings',
    {
      ...locals,
      app: summaryOf(client),
      values: valuesFor(page, shown(client)),
      version: versionOf(metadata),
      // Exchange needs settings that the form does not have.
      grants: GRANT_TYPES.filter((grant) => grant !== EXCHANGE_GRANT || metadata.token_exchange),
      responseTypes: ID_TOKEN_TYPES,
      choices: await accessChoices(page, true, client),
      json: JSON.stringify(metadata, null, 2),
    },
    status,
  );
};

/** With any other grant, the scope `admin` needs an administrator to sign in. Its box and this grant's are far apart. */
const administersAlone = ({ scope, grant_types }: { scope: string; grant_types: string[] }): boolean =>
  grant_types.includes('client_credentials') && scope.split(' ').includes('admin');

async function save(page: Page): Promise<void> {
  const { clients } = page.core;
  const client = requireEditable(await clients.get(page.query('id')));
  const { id, metadata } = client;
  requireUnchanged(page, metadata);
  const grant_types = page.form.getAll('grant_types');
  const access = await readAccess(page, metadata.resources);
  if (
    administersAlone({ ...access, grant_types }) &&
    !administersAlone(metadata) &&
    !isTicked(page, 'administers_alone')
  )
    throw invalidFields({ administers_alone: { code: 'administers_alone', message: 'must be confirmed' } });
  await clients.update(id, {
    ...Object.fromEntries(TEXTS.map((name) => [name, textOf(page, name)])),
    ...Object.fromEntries(LISTS.map((name) => [name, urisOf(page, name, metadata[name])])),
    ...Object.fromEntries(flagsOf(client).map((name) => [name, isTicked(page, name)])),
    ...access,
    ...(!grant_types.includes(EXCHANGE_GRANT) && { token_exchange: undefined }),
    grant_types,
    response_types: readResponseTypes(page, metadata),
  });
  done(page, 'saved', clientPath(id));
}

export const clientEditRoutes: AdminRoute[] = formRoutes('/admin/clients/settings', draw, save);
