import { isUnverified, type Client } from './client.js';

/** Whether a sign-in with these scopes yields a refresh token. */
export function getsRefreshToken({ metadata }: Client, scopes: string[]): boolean {
  return metadata.grant_types.includes('refresh_token') && scopes.includes('offline_access');
}

/**
 * Outside OpenID Connect, as in MCP, a client asks for refresh tokens by registering the grant, and knows nothing of
 * `offline_access`. Adding the scope for it puts the question on the consent page.
 */
export function withImpliedOffline(client: Client, scopes: string[]): string[] {
  const implied =
    isUnverified(client) && client.scopes.includes('offline_access') && !scopes.includes('openid');
  return implied ? [...new Set([...scopes, 'offline_access'])] : scopes;
}
