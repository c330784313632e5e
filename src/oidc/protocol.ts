import type Provider from 'oidc-provider';
import type { KeySet } from '../core/keys/keys.js';
import type { Mount } from '../http/dispatcher.js';
import type { Site } from '../http/site.js';
import { createProvider } from './provider.js';

/** The protocol endpoints. A provider's keys are fixed, so a new one takes over whenever they change. */
export interface Protocol extends Mount {
  readonly provider: Provider;
  refreshKeys(): Promise<void>;
}

export async function createProtocol(site: Site): Promise<Protocol> {
  const build = async (
    keys: KeySet,
  ): Promise<{ version: string; provider: Provider; handle: Mount['handle'] }> => {
    const provider = createProvider(site, await keys.open());
    return { version: keys.version, provider, handle: provider.callback() };
  };
  let current = await build(await site.core.keys.maintain());

  return {
    paths: /^\/(oauth|\.well-known)\//,
    handle: (request, response) => current.handle(request, response),
    get provider() {
      return current.provider;
    },
    async refreshKeys() {
      const keys = await site.core.keys.maintain();
      if (keys.version !== current.version) current = await build(keys);
    },
  };
}
