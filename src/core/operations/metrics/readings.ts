import { AggregatorRegistry, type Registry } from 'prom-client';

/** Every figure of one process at one moment, as JSON. */
export type Reading = Awaited<ReturnType<Registry['getMetricsAsJSON']>>;

/** Given the way to read this process, gives the way to read all that serve on its port. */
export type Pool = (own: () => Promise<Reading>) => () => Promise<Reading[]>;

export const CONTENT_TYPE = AggregatorRegistry.PROMETHEUS_CONTENT_TYPE as string;

/** The sum, in Prometheus's text format. */
export function exposition(readings: Reading[]): Promise<string> {
  return AggregatorRegistry.aggregate(readings).metrics();
}
