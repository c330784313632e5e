import type { Core } from '../../core/core.js';
import type { Mount } from '../../http/dispatcher.js';

export function registrationDiscovery(core: Core): Record<string, unknown> {
  void core;
  return {};
}

export function registrationMount(core: Core): Mount {
  void core;
  return {
    paths: /^\/oauth\/register(\/|$)/,
    handle: (_request, response) => void response.writeHead(404).end(),
  };
}
