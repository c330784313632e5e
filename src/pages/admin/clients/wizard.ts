import { invalidFields, notFound } from '../../../base/errors.js';
import { usesSecret } from '../../../config/client.js';
import { publishedIssuer } from '../../../config/schema.js';
import { clientView } from '../../../core/apps/clients/client.js';
import { problemView } from '../../../core/apps/clients/problems/view.js';
import type { Page } from '../../../http/page.js';
import { ENDPOINTS } from '../../../oidc/endpoints.js';
import { isTicked, urisOf, textOf, valuesFor } from '../forms.js';
import { showOnce, takeSecret } from '../once.js';
import { done, formRoutes, type AdminRoute, type Draw } from '../route.js';
import { accessChoices, readAccess } from './access.js';
import { clientPath, KINDS, type Kind } from './kinds.js';
import { summaryOf } from './list.js';
import { snippetFor } from './snippets.js';

function chosenKind(page: Page): Kind {
  const kind = page.param('kind');
  if (!Object.hasOwn(KINDS, kind)) throw notFound('There is no such kind of app.');
  return kind as Kind;
}

const draw: Draw = async (page, locals, status) => {
  const kind = chosenKind(page);
  const values = valuesFor(page, {
    client_name: '',
    client_id: '',
    redirect_uris: '',
    post_logout_redirect_uris: '',
    first_party: false,
    require_pkce: false,
    scope: ['openid', 'profile', 'email', 'offline_access'],
    access: [],
  });
  page.render(
    'admin/clients/new',
    { ...locals, kind, values, choices: await accessChoices(page, kind !== 'machine') },
    status,
  );
};

async function create(page: Page): Promise<void> {
  const name = textOf(page, 'client_name');
  if (!name) throw invalidFields({ client_name: { code: 'required', message: 'is required' } });
  const kind = chosenKind(page);
  const { client, secret } = await page.core.clients.create({
    ...KINDS[kind],
    ...(kind === 'web' && { require_pkce: isTicked(page, 'require_pkce') }),
    ...(await readAccess(page)),
    client_id: textOf(page, 'client_id'),
    client_name: name,
    redirect_uris: urisOf(page, 'redirect_uris'),
    post_logout_redirect_uris: urisOf(page, 'post_logout_redirect_uris'),
    first_party: isTicked(page, 'first_party'),
  });
  if (secret) await showOnce(page, secret, '/admin/clients/connect', { id: client.id });
  else done(page, 'app_created', clientPath(client.id, 'connect'));
}

async function showConnection(page: Page): Promise<void> {
  const { clients, clock, problems } = page.core;
  const issuer = publishedIssuer(page.core);
  const client = await clients.get(page.query('id'));
  page.render('admin/clients/connect', {
    app: summaryOf(client),
    issuer,
    endpoints: Object.entries({ discovery: '/.well-known/openid-configuration', ...ENDPOINTS }).map(
      ([name, path]) => [name, page.core.issuer + path],
    ),
    problems: (await problems.of(client)).map((problem) => problemView(page.t, problem)),
    secret: await takeSecret(page),
    usesSecret: usesSecret(client.metadata),
    secrets: clientView(client).secrets.filter(
      ({ expires_at }) => !expires_at || Date.parse(expires_at) > clock.now(),
    ),
    snippet: snippetFor(issuer, client),
  });
}

export const wizardRoutes: AdminRoute[] = [
  {
    method: 'GET',
    path: '/admin/clients/new',
    handle: (page) => page.render('admin/clients/kinds', { kinds: Object.keys(KINDS) }),
  },
  ...formRoutes('/admin/clients/new/:kind', draw, create),
  { method: 'GET', path: '/admin/clients/connect', handle: showConnection },
];
