import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import { SECOND } from '../../../base/clock.js';
import { repeat, type Repeating } from '../../../base/repeat.js';
import type { AuditEvent } from '../../../storage/contract/audit.js';
import type { People } from '../../people/people.js';
import type { Platform } from '../../platform/platform.js';
import { whyUnwritable } from '../doctor/write-probe.js';
import type { Reading } from './readings.js';

const STORES = ['directory', 'state'] as const;
const TRY_A_WRITE_EVERY = 5 * SECOND;
const METHODS = new Set(['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS']);
const REQUEST_BUCKETS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10];
const STORE_BUCKETS = [0.0001, 0.0005, 0.001, 0.0025, 0.01, 0.05, 0.25, 1, 2.5];
const SIGN_IN_RESULTS = new Map([
  ['sign_in.succeeded', 'succeeded'],
  ['sign_in.failed', 'failed'],
  ['second_factor.failed', 'second_factor_failed'],
]);

/**
 * What one process counts. No label's value comes from a caller, and the names are public.
 * This module is loaded only if `metrics.token` is set.
 */
export class Metrics {
  readonly #registry = new Registry();
  readonly #requests = this.#counter('http_requests_total', 'Requests answered.', [
    'route',
    'method',
    'status',
  ]);
  readonly #latency = this.#histogram(
    'http_request_duration_seconds',
    'Time to answer a request.',
    ['route'],
    REQUEST_BUCKETS,
  );
  readonly #throttled = this.#counter('throttled_requests_total', 'Requests refused by a rate limit.', [
    'route',
  ]);
  readonly #tokens = this.#counter('tokens_issued_total', 'Grants that gave an access token.', [
    'grant_type',
  ]);
  readonly #signIns = this.#counter('sign_ins_total', 'Attempts to sign in.', ['result']);
  readonly #storeLatency = this.#histogram(
    'store_operation_duration_seconds',
    'Time that a call to a store took.',
    ['store', 'operation'],
    STORE_BUCKETS,
  );
  readonly #storeFailures = this.#counter('store_failures_total', 'Calls that a store could not answer.', [
    'store',
  ]);

  /** Starts on what can be learnt from the rules without their knowing. */
  watch({ audit, hasher }: Pick<Platform, 'audit'> & Pick<People, 'hasher'>): void {
    // A series that starts at zero lets Prometheus see its first increase.
    for (const result of SIGN_IN_RESULTS.values()) this.#signIns.inc({ result }, 0);
    for (const store of STORES) this.#storeFailures.inc({ store }, 0);
    audit.listen((event) => this.#heard(event));
    this.#gauge('password_hashes_running', 'Password checks under way.', () => hasher.load.running);
    this.#gauge('password_hashes_waiting', 'Password checks in the queue.', () => hasher.load.waiting);
    this.#gauge('workers', 'Processes that serve.', () => 1);
    this.#gauge('resident_memory_bytes', 'Memory of the processes that serve.', () =>
      process.memoryUsage.rss(),
    );
  }

  /** In the background, so that a scrape waits for no store and an idle server still shows the fault. */
  tryWrites(core: Pick<Platform, 'directory' | 'state' | 'log'>): Repeating[] {
    const unwritable = new Gauge({
      ...this.#named('store_unwritable', 'Whether a store refused the latest trial write.'),
      labelNames: ['store'],
      aggregator: 'max',
    });
    return STORES.map((store) => {
      unwritable.set({ store }, 0);
      const trials = repeat(`Writing to the ${store} store`, TRY_A_WRITE_EVERY, core.log, async () => {
        const cause = await whyUnwritable(core[store]);
        unwritable.set({ store }, cause === undefined ? 0 : 1);
        if (cause !== undefined) throw new Error(cause);
      });
      trials.soon();
      return trials;
    });
  }

  answered(request: { method: string; route: string | undefined; status: number; ms: number }): void {
    const { method, route = 'unmatched', status, ms } = request;
    this.#requests.inc({ route, method: METHODS.has(method) ? method : 'other', status });
    this.#latency.observe({ route }, ms / 1000);
    if (status === 429) this.#throttled.inc({ route });
  }

  /** Takes the name under which the grant was registered. */
  granted(grantType: string): void {
    this.#tokens.inc({ grant_type: grantType });
  }

  storeCalled(store: string, operation: string, ms: number, failed: boolean): void {
    this.#storeLatency.observe({ store, operation }, ms / 1000);
    if (failed) this.#storeFailures.inc({ store });
  }

  read(): Promise<Reading> {
    return this.#registry.getMetricsAsJSON();
  }

  #heard({ type }: AuditEvent): void {
    const result = SIGN_IN_RESULTS.get(type);
    if (result) this.#signIns.inc({ result });
  }

  #named(name: string, help: string): { name: string; help: string; registers: Registry[] } {
    return { name: `sallyport_${name}`, help, registers: [this.#registry] };
  }

  #counter(name: string, help: string, labelNames: string[]): Counter {
    return new Counter({ ...this.#named(name, help), labelNames });
  }

  #histogram(name: string, help: string, labelNames: string[], buckets: number[]): Histogram {
    return new Histogram({ ...this.#named(name, help), labelNames, buckets });
  }

  #gauge(name: string, help: string, value: () => number): void {
    const gauge: Gauge = new Gauge({ ...this.#named(name, help), collect: () => gauge.set(value()) });
  }
}
