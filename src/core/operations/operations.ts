import type { Platform } from '../platform/platform.js';
import { Health } from './doctor/health.js';
import type { Metrics } from './metrics/metrics.js';
import { Deliveries } from './webhooks/deliveries.js';
import { Webhooks } from './webhooks/webhooks.js';

/** What the operator runs and watches. Imports and the checks of `doctor` are functions, and need no building. */
export interface Operations {
  webhooks: Webhooks;
  deliveries: Deliveries;
  health: Health;
  /** Only in a server, and only if `metrics.token` is set. */
  metrics?: Metrics;
}

export function buildOperations(platform: Platform, metrics: Metrics | undefined): Operations {
  const webhooks = new Webhooks(platform);
  const deliveries = new Deliveries({ ...platform, webhooks });

  platform.audit.follow('webhooks', deliveries.queueing);
  return { webhooks, deliveries, health: new Health(platform), metrics };
}
