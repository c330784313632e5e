import { roundsOf, TITLES, workloadTable } from './compare.js';
import { middle, spread, table, targetTable, verdict } from './format.js';

export function scaleReport({ servers, workloads }) {
  const [small, large] = Object.values(servers);
  const listed = Object.entries(servers).filter(([, { listing }]) => listing);
  const listings = Object.keys(listed[0]?.[1].listing[0] ?? {}).flatMap((query) =>
    listed.map(([size, { listing }]) => {
      const rounds = listing.map((round) => round[query]);
      return [query, size, spread(rounds, 'p50'), spread(rounds, 'p99')];
    }),
  );
  const costs = workloads.map((workload) => {
    const [before, after] = [small, large].map((result) =>
      middle(roundsOf(result, workload), 'perCpuSecond'),
    );
    return verdict(TITLES[workload], 'at most 1.25× the cost', before / after, '×', (ratio) => ratio <= 1.25);
  });
  return [
    ...workloads.flatMap((workload) => workloadTable(servers, workload, 'People')),
    ...table("The console's list of people", ['Query', 'People', 'p50, ms', 'p99, ms'], listings),
    ...targetTable('Targets at ten times the size', costs),
  ];
}
