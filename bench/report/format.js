export function median(numbers) {
  const sorted = numbers.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export const figure = (number) => number.toLocaleString('en', { maximumSignificantDigits: 3 });

/** The median of a field over the rounds, if there were any. */
export const middle = (rounds, field) =>
  rounds?.length ? median(rounds.map((round) => round[field])) : undefined;

/** The median, then the lowest and the highest. */
export function spread(rounds, field) {
  const values = rounds.map((round) => round[field]);
  const range = values.length > 1 ? ` (${figure(Math.min(...values))}–${figure(Math.max(...values))})` : '';
  return figure(median(values)) + range;
}

/** Markdown that also lines up in a terminal. */
export function table(title, head, rows) {
  if (rows.length === 0) return [];
  const widths = head.map((_, at) => Math.max(3, ...[head, ...rows].map((row) => row[at]?.length ?? 0)));
  const line = (row) => `| ${widths.map((width, at) => (row[at] ?? '').padEnd(width)).join(' | ')} |`;
  return [`### ${title}`, [head, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('\n')];
}

/** A row for a target. `holds` is asked only of a figure that was measured. */
export function verdict(what, target, value, unit, holds) {
  if (!Number.isFinite(value)) return [what, target, '', 'not measured'];
  return [what, target, figure(value) + unit, holds(value) ? 'met' : '**missed**'];
}

export const targetTable = (title, rows) => table(title, ['Work', 'Target', 'Measured', 'Result'], rows);
