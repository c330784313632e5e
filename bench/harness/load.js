import { setTimeout as sleep } from 'node:timers/promises';
import { withConnection } from './connection.js';
import { CONNECTIONS } from './setting.js';

export function quantile(numbers, share) {
  return Float64Array.from(numbers).sort()[Math.max(0, Math.ceil(numbers.length * share) - 1)];
}

/**
 * Repeats `step` on each connection until the time or the count is up, waits for those under way, and throws if
 * any failed. With `rate`, steps start on a timetable and are timed from it, so a stall counts against all it delays.
 */
export async function load(port, step, { seconds, most = 5_000_000, connections = CONNECTIONS, rate }) {
  const latencies = [];
  const started = performance.now();
  const deadline = started + seconds * 1000;
  let [begun, failure] = [0, undefined];

  async function repeat(connection, lane) {
    while (!failure && begun < most && performance.now() < deadline) {
      const index = begun++;
      const due = rate ? started + (index * 1000) / rate : performance.now();
      if (due >= deadline) return;
      if (rate && due > performance.now()) await sleep(due - performance.now());
      const from = Math.min(due, performance.now());
      await step(connection, lane, index);
      latencies.push(performance.now() - from);
    }
  }

  await Promise.all(
    Array.from({ length: connections }, (_, lane) =>
      withConnection(port, (connection) => repeat(connection, lane)).catch((error) => (failure ??= error)),
    ),
  );
  if (failure) throw failure;
  const elapsed = (performance.now() - started) / 1000;
  return { count: latencies.length, elapsed, p50: quantile(latencies, 0.5), p99: quantile(latencies, 0.99) };
}

/** The results of `count` steps, for setting up. */
export async function gather(port, count, step) {
  const results = [];
  const keep = async (connection, lane, index) => (results[index] = await step(connection, index));
  const done = await load(port, keep, { seconds: 300, most: count, connections: 8 });
  if (done.count < count) throw new Error(`Only ${done.count} of ${count} set-up steps were done in time`);
  return results;
}
