import { unfitForDirectLogin } from './client.js';
import { dynamicClientProblems } from './dynamic-clients.js';
import type { Problem } from './problems.js';
import { missingForMtls } from './protocol.js';
import { brokenReferences } from './references.js';
import { issuerOf, type Config } from './schema.js';
import type { KeyPath } from './shape.js';

interface CrossCheck {
  /** The check is skipped while one of these settings has a fault of its own. */
  reads: (keyof Config)[];
  find(config: Config): Problem[];
}

const builtInResource = (config: Config): string => `${issuerOf(config)}/api`;

const when = (broken: unknown, path: KeyPath, message: string): Problem[] =>
  broken ? [{ path, message }] : [];

function duplicates(list: string, key: string, ids: string[]): Problem[] {
  return ids.flatMap((id, index) => {
    const first = ids.indexOf(id);
    return when(first < index, [list, index, key], `${list}[${first}] has the same ${key}`);
  });
}

/** The rules that relate one setting to another. */
export const CROSS_CHECKS: CrossCheck[] = [
  {
    reads: ['webhooks'],
    find: ({ webhooks }) =>
      duplicates(
        'webhooks',
        'id',
        webhooks.map(({ id }) => id),
      ),
  },
  {
    reads: ['upstreams'],
    find: ({ upstreams }) =>
      duplicates(
        'upstreams',
        'id',
        upstreams.map(({ id }) => id),
      ),
  },
  {
    reads: ['clients'],
    find: ({ clients }) =>
      duplicates(
        'clients',
        'client_id',
        clients.map(({ client_id }) => client_id),
      ),
  },
  {
    reads: ['resources'],
    find: ({ resources }) =>
      duplicates(
        'resources',
        'id',
        resources.map(({ id }) => id),
      ),
  },
  {
    reads: ['clients'],
    find: ({ clients }) =>
      clients.flatMap(({ client_id }, index) =>
        when(
          client_id === 'sallyport-playground',
          ['clients', index, 'client_id'],
          'is reserved for the playground',
        ),
      ),
  },
  {
    reads: ['resources', 'issuer', 'listen'],
    find: (config) =>
      config.resources.flatMap(({ id }, index) =>
        when(id === builtInResource(config), ['resources', index, 'id'], 'is the id of the built-in API'),
      ),
  },
  {
    reads: ['clients', 'resources', 'issuer', 'listen'],
    find: (config) => {
      const resources = [...config.resources, { id: builtInResource(config), scopes: {} }];
      return config.clients.flatMap((client, index) =>
        brokenReferences(client, resources).map(({ key, message }) => ({
          path: ['clients', index, key],
          message,
        })),
      );
    },
  },
  {
    reads: ['clients', 'resources'],
    find: ({ clients, resources }) =>
      resources.flatMap(({ introspected_by }, index) =>
        introspected_by.flatMap((id, position) =>
          when(
            clients.find(({ client_id }) => client_id === id)?.token_endpoint_auth_method === 'none',
            ['resources', index, 'introspected_by', position],
            `"${id}" is a public client; to introspect it needs a client_secret or jwks`,
          ),
        ),
      ),
  },
  {
    reads: ['secret', 'mongodb_url', 'redis_url'],
    find: ({ secret, mongodb_url, redis_url }) =>
      when(
        !secret && (mongodb_url || redis_url),
        ['secret'],
        'is required with mongodb_url or redis_url, the same on every node; `openssl rand -base64 32` makes one',
      ),
  },
  {
    reads: ['mtls', 'trusted_proxies'],
    find: ({ mtls, trusted_proxies }) =>
      when(
        mtls.certificate_header && trusted_proxies.length === 0,
        ['mtls', 'certificate_header'],
        'needs trusted_proxies: only a proxy of yours may set it',
      ),
  },
  { reads: ['dynamic_registration', 'dynamic_clients', 'resources'], find: dynamicClientProblems },
  {
    reads: ['clients', 'mtls'],
    find: ({ clients, mtls }) =>
      clients.flatMap((client, index) =>
        when(missingForMtls(client, mtls), ['clients', index], missingForMtls(client, mtls) ?? ''),
      ),
  },
  {
    reads: ['clients', 'direct_login'],
    find: ({ clients, direct_login }) => {
      const client = clients.find(({ client_id }) => client_id === direct_login?.client_id);
      const unfit = client && unfitForDirectLogin(client);
      return when(unfit, ['direct_login', 'client_id'], unfit ?? '');
    },
  },
];
