import type { Config } from '../../../../config/schema.js';
import { splitScope } from '../../resources/scopes.js';
import type { Client, Dynamic, StoredClient } from '../client.js';

export type DynamicRecord = StoredClient & { dynamic: Dynamic; dueAt: number };

export function isDynamic(stored: StoredClient): stored is DynamicRecord {
  return stored.dynamic !== undefined;
}

/** Whether an id is a URL from which a document may be read. It must be spelt as it will be fetched. */
export function isDocumentId({ dynamic_clients: settings }: Config, id: string): boolean {
  const url = settings.metadata_documents && /^https:\/\/[^#]{1,192}$/.test(id) ? URL.parse(id) : null;
  if (url?.href !== id || url.pathname === '/' || url.username || url.password) return false;
  return settings.metadata_document_hosts?.includes(url.hostname) ?? true;
}

/** Its record stays, so it works again if its host is listed again. */
export function isSuspended(config: Config, { id, dynamic }: StoredClient): boolean {
  return dynamic?.source === 'metadata_document' && !isDocumentId(config, id);
}

function offeredScopes({ dynamic_clients: settings, resources }: Config): string[] {
  if (settings.scope !== undefined) return splitScope(settings.scope);
  const own = resources
    .filter(({ id }) => settings.resources.includes(id))
    .flatMap(({ scopes }) => Object.keys(scopes));
  return [...new Set(['openid', 'profile', 'email', 'offline_access', ...own])];
}

/** What a client said of itself, within what the operator allows now. It is worked out at each look-up. */
export function withinAllowance(config: Config, stored: DynamicRecord): Client {
  const { resources, grant_types: grants } = config.dynamic_clients;
  const { source } = stored.dynamic;
  const grant_types = grants.filter((name) => stored.metadata.grant_types.includes(name));
  const offered = offeredScopes(config).filter(
    (name) => name !== 'offline_access' || grant_types.includes('refresh_token'),
  );
  const stated = splitScope(stored.metadata.scope);
  const own = offered.filter(
    (name) => stated.length === 0 || stated.includes(name) || name === 'offline_access',
  );
  // An MCP client registers with the scope of its first challenge, and asks for more when a later one tells it to.
  const scopes = source === 'registered' ? offered : own;
  return {
    ...stored,
    source,
    scopes,
    defaultScopes: own,
    metadata: { ...stored.metadata, grant_types, resources, scope: scopes.join(' ') },
  };
}
