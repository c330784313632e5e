import { isUnverified, type Client } from './client.js';

/** Whether a sign-in with these scopes yields a refresh token. */
export function getsRefreshToken({ metadata }: Client, scopes: string[]): boolean {
  return metadata.grant_types.includes('refresh_token') && scopes.includes('offline_access');
}

/** FAPI 2.0, 5.3.2.1: a confidential client's token is bound to it already, and rotation only risks losing it. */
export function rotatesRefreshTokens({ metadata }: Client): boolean {
  // A client that version 0.1.0 stored lacks the setting.
  return !metadata.fapi && metadata.rotate_refresh_tokens !== false;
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
