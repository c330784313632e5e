import type Provider from 'oidc-provider';
import type { KeySet } from '../core/apps/keys/keys.js';
import type { Mount } from '../http/dispatcher.js';
import type { Site } from '../http/site.js';
import { afterReading } from '../http/turn.js';
import { createProvider } from './provider.js';
import { clientCredentials } from './short-path/client-credentials.js';
import { introspection } from './short-path/introspection.js';
import { tryShortPath } from './short-path/short-path.js';

/** The protocol endpoints. A provider's keys are fixed, so a new one takes over whenever they change. */
export interface Protocol extends Mount {
  readonly provider: Provider;
  refreshKeys(): Promise<void>;
}

async function build(
  site: Site,
  keySet: KeySet,
): Promise<{ version: string; provider: Provider; handle: Mount['handle'] }> {
  const keys = await keySet.open();
  const provider = createProvider(site, keys);
  const general = provider.callback();
  const shortPaths = new Map([
    ['/oauth/introspect', introspection],
    ['/oauth/token', clientCredentials(keys)],
  ]);
  return {
    version: keySet.version,
    provider,
    async handle(request, response) {
      await afterReading();
      const path = shortPaths.get(request.url ?? '');
      if (!path || !(await tryShortPath(site.core, path, request, response)))
        await general(request, response);
    },
  };
}

export async function createProtocol(site: Site): Promise<Protocol> {
  let current = await build(site, await site.core.keys.maintain());
  return {
    paths: /^\/(oauth|\.well-known)\//,
    handle: (request, response) => current.handle(request, response),
    get provider() {
      return current.provider;
    },
    async refreshKeys() {
      const keys = await site.core.keys.maintain();
      if (keys.version !== current.version) current = await build(site, keys);
    },
  };
}
