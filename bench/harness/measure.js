import { setTimeout as sleep } from 'node:timers/promises';
import { load } from './load.js';
import { cpuSeconds } from './proc.js';
import { WORKLOADS } from './workloads.js';

const DEEP_CHECKS = 20;
export const SATURATION = { signIns: 64, rate: 200 };

/** One slice of a workload at full speed. Any error or wrong answer rejects. */
export async function measure(server, workload, seconds, connections) {
  const step = WORKLOADS[workload](server);
  const checks = [];
  const sampling = async (connection, lane, index) => {
    const check = await step(connection, lane);
    // Reservoir sampling: each answer is as likely as any other to be kept.
    const place = index < DEEP_CHECKS ? index : Math.floor(Math.random() * (index + 1));
    if (place < DEEP_CHECKS) checks[place] = check;
  };
  const [before, ownBefore] = [cpuSeconds(server.pids()), cpuSeconds([process.pid])];
  const { count, elapsed, p50, p99 } = await load(server.portFor(workload), sampling, {
    seconds,
    connections,
  });
  const generator = cpuSeconds([process.pid]) - ownBefore;
  const cpu = cpuSeconds(server.pids()) - before;
  for (const check of checks) await check?.();
  return {
    count,
    perCpuSecond: count / cpu,
    perSecond: count / elapsed,
    p50,
    p99,
    serverBusy: (100 * cpu) / elapsed,
    generatorBusy: (100 * generator) / elapsed,
  };
}

/** Introspection at a steady rate, while far more people sign in than there are places to hash. */
export async function measureSaturated(server, seconds) {
  const leadIn = 1;
  const [signIns, probes] = await Promise.allSettled([
    load(server.port, WORKLOADS['sign-in'](server), {
      seconds: leadIn + seconds,
      connections: SATURATION.signIns,
    }),
    sleep(leadIn * 1000).then(() =>
      load(server.portFor('introspection'), WORKLOADS.introspection(server), {
        seconds,
        rate: SATURATION.rate,
      }),
    ),
  ]);
  for (const { reason } of [signIns, probes]) if (reason) throw reason;
  const { count, p50, p99 } = probes.value;
  return { count, p50, p99, signInsPerSecond: signIns.value.count / signIns.value.elapsed };
}
