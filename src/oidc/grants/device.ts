import type { Configuration } from 'oidc-provider';
import type { Core } from '../../core/core.js';
import type { Ctx } from '../request.js';

export function deviceFlow(core: Core): NonNullable<Configuration['features']>['deviceFlow'] {
  void core;
  return { enabled: true };
}

export function completeDeviceAuthorization(core: Core, ctx: Ctx): void {
  void [core, ctx];
}

export async function paceDevice(core: Core, ctx: Ctx): Promise<void> {
  void [core, ctx];
}
