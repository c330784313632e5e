import { z } from 'zod';
import { clientFields, DEVICE_GRANT } from './client-fields.js';
import type { Problem } from './problems.js';
import { brokenReferences } from './references.js';
import { API_SCOPES, resourceId, type Resource } from './resource.js';
import { duration } from './values.js';

/** In each of them a person is asked. */
const DYNAMIC_GRANTS = ['authorization_code', 'refresh_token', DEVICE_GRANT] as const;

const dynamicClients = z.strictObject({
  initial_access_tokens: z
    .array(
      z
        .string()
        .regex(
          /^[\w.~+/=-]{32,500}$/,
          'expected at least 32 characters with no spaces; `openssl rand -base64 32` makes one',
        ),
    )
    .default([])
    .describe('With `dynamic_registration: token`, the bearer tokens that allow a registration.'),
  metadata_documents: z
    .boolean()
    .default(false)
    .describe('Whether a `client_id` may be the https URL of a client ID metadata document.'),
  metadata_document_hosts: z
    .array(
      z
        .string()
        .toLowerCase()
        .regex(/^[a-z0-9_.-]{1,253}$/, 'expected a host name, with no scheme, port or wildcard'),
    )
    .min(1, 'list at least one host, or leave the key out')
    .optional()
    .describe('The only hosts that may serve such documents. Default: any public host.'),
  resources: z
    .array(resourceId)
    .max(100)
    .default([])
    .describe('The only APIs that they can get tokens for, from `resources` in this file.'),
  scope: clientFields.shape.scope
    .unwrap()
    .optional()
    .describe(
      'The only scopes that they can get. Default: `openid profile email offline_access` and those of their resources.',
    ),
  grant_types: z
    .array(z.enum(DYNAMIC_GRANTS))
    .default([...DYNAMIC_GRANTS])
    .describe('The only grants that they can use.'),
  max: z.int().min(1).max(10_000).default(1000).describe('How many there may be.'),
  first_use_within: duration()
    .prefault('24h')
    .describe('A new one is removed unless it gets a token within this time.'),
  unused_lifetime: duration()
    .prefault('90d')
    .describe('One that has got no token for this long is removed, once its tokens have expired.'),
});

export const dynamicClientSettings = {
  dynamic_registration: z
    .enum(['off', 'token', 'open'])
    .default('off')
    .describe('Who may register a client at `/oauth/register`: nobody, holders of a token, or anybody.'),
  dynamic_clients: dynamicClients.prefault({}),
};

interface Settings {
  dynamic_registration: string;
  dynamic_clients: z.output<typeof dynamicClients>;
  resources: Resource[];
}

export function dynamicClientProblems({
  dynamic_registration,
  dynamic_clients,
  resources,
}: Settings): Problem[] {
  const { scope = '', initial_access_tokens } = dynamic_clients;
  const faults: { key: string; message: string }[] = [
    ...brokenReferences({ resources: dynamic_clients.resources, scope }, resources),
    ...API_SCOPES.filter((name) => scope.split(' ').includes(name)).map((name) => ({
      key: 'scope',
      message: `"${name}" is never given to a client that describes itself`,
    })),
  ];
  if (dynamic_registration === 'token' && initial_access_tokens.length === 0)
    faults.push({ key: 'initial_access_tokens', message: 'dynamic_registration: token needs at least one' });
  return faults.map(({ key, message }) => ({ path: ['dynamic_clients', key], message }));
}
