import type { Resource } from '../../config/resource.js';
import { beyondConsent } from '../../core/access/consents/consents.js';
import { identityToConsent } from '../../core/access/consents/named-claims.js';
import { homeOf, isUnverified, nameOf, publisherOf } from '../../core/apps/clients/client.js';
import { destinationOf } from '../../core/apps/clients/redirects.js';
import type { Access } from '../../core/apps/resources/scopes.js';
import type { Locals } from '../../core/platform/text/templates.js';
import type { Page } from '../../http/page.js';
import type { Interaction } from '../../oidc/interaction.js';
import { accessAsked } from '../../oidc/steps.js';

/** Says in plain words what each scope allows. */
export function describeAccess({ t, core }: Page, access: Access): string[] {
  const [identity, { resources }] = [identityToConsent(access), access];
  const ofResource = (resource: Resource, name: string): string =>
    resource.id === core.resources.apiId
      ? t(`consent.scopes.${name}`)
      : (resource.scopes[name]?.description ?? t('consent.undescribed_scope', { scope: name }));
  const builtIn = (resource: Resource): boolean => resource.id.startsWith(`${core.issuer}/`);
  const lines = resources.flatMap(({ resource, scopes }) =>
    scopes.length > 0 || builtIn(resource)
      ? scopes.map((name) => ofResource(resource, name))
      : [t('consent.resource', { resource: resource.id })],
  );
  const about = (names: string[]): string[] =>
    names.filter((name) => identity.includes(name)).map((name) => t(`consent.scopes.${name}`));
  return [
    ...new Set([
      ...about(['openid', 'profile', 'email', 'phone', 'address', 'roles']),
      ...lines,
      ...about(['offline_access']),
    ]),
  ];
}

/** Asks for what is new. If nothing is, the app has asked for the question to be put again. */
export async function showConsent(page: Page, interaction: Interaction, form: Locals): Promise<void> {
  const { client, params } = interaction;
  const { account } = page.person;
  const access = await accessAsked(page.core, interaction, page.person);
  const all = describeAccess(page, access);
  const fresh = describeAccess(
    page,
    beyondConsent(access, await page.core.consents.find(account.id, client)),
  );
  const destination = destinationOf(
    typeof params['redirect_uri'] === 'string' ? params['redirect_uri'] : (homeOf(client) ?? ''),
  );
  page.render('sign-in/consent', {
    ...form,
    app: nameOf(client),
    asked: fresh.length > 0 ? fresh : all,
    more: fresh.length > 0 && fresh.length < all.length,
    destination,
    unverified: isUnverified(client),
    publisher: publisherOf(client),
    policy: client.metadata.policy_uri,
    terms: client.metadata.tos_uri,
  });
}
