import type { Adapter } from 'oidc-provider';
import type { Core } from '../../core/core.js';
import { adapter } from './adapter.js';

export function deviceCodeAdapter(core: Core): Adapter {
  void core;
  return adapter({});
}
