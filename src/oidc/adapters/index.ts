import type { Adapter, AdapterFactory } from 'oidc-provider';
import type { Core } from '../../core/core.js';
import { accessTokenAdapter } from './access-tokens.js';
import { clientAdapter } from './clients.js';
import { codeAdapter } from './codes.js';
import { deviceCodeAdapter } from './device-codes.js';
import { grantAdapter } from './grants.js';
import { interactionAdapter } from './interactions.js';
import { pushedRequestAdapter } from './pushed-requests.js';
import { refreshTokenAdapter } from './refresh-tokens.js';
import { sessionAdapter } from './sessions.js';

/** How each of the provider's models reaches the core. */
export function adapters(core: Core): AdapterFactory {
  const byModel: Record<string, Adapter> = {
    Client: clientAdapter(core),
    Session: sessionAdapter(core),
    Interaction: interactionAdapter(core),
    Grant: grantAdapter(core),
    AuthorizationCode: codeAdapter(core),
    PushedAuthorizationRequest: pushedRequestAdapter(core),
    DeviceCode: deviceCodeAdapter(core),
    AccessToken: accessTokenAdapter(core, 'AccessToken'),
    ClientCredentials: accessTokenAdapter(core, 'ClientCredentials'),
    RefreshToken: refreshTokenAdapter(core),
  };
  return (model) => {
    const found = byModel[model];
    if (!found) throw new Error(`No adapter for ${model}`);
    return found;
  };
}
