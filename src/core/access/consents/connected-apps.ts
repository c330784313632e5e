import type { Account } from '../../../storage/contract/accounts.js';
import type { Apps } from '../../apps/apps.js';
import { isUnverified, nameOf, type Client } from '../../apps/clients/client.js';
import {
  accessFor,
  identityAsGranted,
  narrowed,
  scopesOf,
  type Access,
} from '../../apps/resources/scopes.js';
import { isNewerThan } from '../../apps/resources/stamps.js';
import type { Grants } from '../tokens/grants.js';
import type { Consents } from './consents.js';

export interface ConnectedAppView {
  client_id: string;
  client_name: string;
  scopes: string[];
  resources: string[];
  connected_at: string;
  unverified: boolean;
}

export interface ConnectedApp {
  client: Client;
  access: Access;
  view: ConnectedAppView;
}

/** The apps that a person has consented to, and the first-party ones that hold tokens for them. */
export async function connectedApps(
  core: Pick<Apps, 'clients' | 'resources'> & { consents: Consents; grants: Grants },
  account: Account,
): Promise<ConnectedApp[]> {
  const consents = (await core.consents.ofAccount(account.id)).map((consent) => ({
    ...consent,
    scopes: [...consent.identity, ...consent.resources.flatMap(({ scopes }) => scopes)],
    resources: consent.resources.map(({ id }) => id),
    scopesAt: consent.resources.map(({ scopes }) => scopes),
  }));
  const all = [...consents, ...(await core.grants.list(account))];

  const apps: ConnectedApp[] = [];
  for (const id of new Set(all.map(({ clientId }) => clientId))) {
    const client = await core.clients.find(id);
    const own = all.filter(({ clientId, clientStamp }) => clientId === id && clientStamp === client?.stamp);
    if (!client || own.length === 0) continue;
    const resources = (await core.resources.permittedTo(client)).filter((resource) =>
      own.some((given) => given.resources.includes(resource.id) && !isNewerThan(resource, given)),
    );
    const scopes = [...new Set(own.flatMap((given) => given.scopes))];
    const named = identityAsGranted(accessFor(client, account.roles, scopes, resources), own);
    // A grant of version 0.1.0 does not say where its scopes hold. Its consent does, if it has one.
    const exact = own.filter(({ scopesAt }) => scopesAt);
    const access =
      exact.length === 0
        ? named
        : narrowed(named, (id) =>
            exact.flatMap((given) => given.scopesAt?.[given.resources.indexOf(id)] ?? []),
          );
    const since = own.reduce((earliest, { createdAt }) => Math.min(earliest, createdAt), Infinity);
    const view = {
      client_id: id,
      client_name: nameOf(client),
      scopes: scopesOf(access),
      resources: resources.map((resource) => resource.id),
      connected_at: new Date(since).toISOString(),
      unverified: isUnverified(client),
    };
    apps.push({ client, access, view });
  }
  return apps.sort((a, b) => a.view.client_name.localeCompare(b.view.client_name));
}
