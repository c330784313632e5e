import { DEVICE_GRANT } from '../../../config/client-fields.js';
import { isLoopback } from '../../../config/values.js';
import { isPublic, type Client, type ClientMetadata } from '../../../core/apps/clients/client.js';
import { withQuery } from '../../../http/local-path.js';

const SIGN_IN: ClientMetadata['grant_types'] = ['authorization_code', 'refresh_token'];

/** What the wizard sets for each kind of app. The kind itself is not stored. */
export const KINDS = {
  web: { grant_types: SIGN_IN },
  spa: { grant_types: SIGN_IN, token_endpoint_auth_method: 'none', application_type: 'web' },
  native: { grant_types: SIGN_IN, token_endpoint_auth_method: 'none', application_type: 'native' },
  machine: { grant_types: ['client_credentials'] },
  device: { grant_types: [DEVICE_GRANT, 'refresh_token'], token_endpoint_auth_method: 'none' },
} satisfies Record<string, Partial<ClientMetadata>>;

export type Kind = keyof typeof KINDS;

/** `other` is an API that only introspects, or a client of the password grant or of exchange. */
export function kindOf(client: Client): Kind | 'other' {
  const { grant_types, application_type, redirect_uris } = client.metadata;
  if (grant_types.includes('authorization_code')) {
    const onLoopback = (uri: string): boolean => isLoopback(uri) && !new URL(uri).port;
    // A server with a secret may list its phone app's scheme too, which makes its `application_type` native.
    if (!isPublic(client)) return 'web';
    return application_type === 'native' || redirect_uris.every(onLoopback) ? 'native' : 'spa';
  }
  if (grant_types.includes(DEVICE_GRANT)) return 'device';
  return grant_types.includes('client_credentials') ? 'machine' : 'other';
}

/** An id can be a URL, or `..`, so it travels in the query. */
export const clientPath = (id: string, part = 'settings'): string =>
  withQuery(`/admin/clients/${part}`, { id });
