import type { Client } from './client.js';

/** Whether a sign-in with these scopes yields a refresh token. */
export function getsRefreshToken({ metadata }: Client, scopes: string[]): boolean {
  return metadata.grant_types.includes('refresh_token') && scopes.includes('offline_access');
}
