import { figure, middle, table, targetTable, verdict } from './format.js';

const [FULL_SECONDS, MOST_GROWTH] = [600, 5];

export function soakReport({ samples, traffic, lifetimes, options: { seconds } }) {
  const during = (from, to) => samples.filter(({ at }) => at > from * seconds && at <= to * seconds + 0.5);
  const tenths = Array.from({ length: 10 }, (_, tenth) => [
    figure(((tenth + 1) * seconds) / 10),
    ...['memory', 'state', 'directory'].map((field) =>
      figure(middle(during(tenth / 10, (tenth + 1) / 10), field) ?? NaN),
    ),
  ]);
  const keptUp = traffic.every(({ rate, count }) => count >= 0.99 * rate * seconds);
  const level = (what, field) => {
    const growth = 100 * (middle(during(2 / 3, 1), field) / middle(during(1 / 3, 2 / 3), field) - 1);
    const target = `last third at most ${MOST_GROWTH}% above the middle third, of ten minutes`;
    return verdict(
      what,
      target,
      keptUp && seconds >= FULL_SECONDS ? growth : NaN,
      '%',
      (value) => value <= MOST_GROWTH,
    );
  };
  const rates = traffic.map(({ name, rate, count, p99 }) => [
    name,
    String(rate),
    count.toLocaleString('en'),
    figure(p99),
  ]);
  return [
    `Lifetimes: ${Object.entries(lifetimes)
      .map((pair) => `\`${pair.join(': ')}\``)
      .join(', ')}.`,
    ...table('Traffic', ['Step', 'A second', 'Done', 'p99, ms'], rates),
    ...table(
      'Size, with WAL files',
      ['Up to second', 'Memory, MB', '`state.db`, MB', '`directory.db`, MB'],
      tenths,
    ),
    ...targetTable('Targets over time', [level('Memory', 'memory'), level('Database files', 'files')]),
  ];
}
