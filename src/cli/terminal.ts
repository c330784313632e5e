/** Stored text may hold escape sequences, which a terminal would obey. */
function inert(text: string): string {
  return text.replace(
    /[\p{Cc}\u202A-\u202E\u2066-\u2069]/gu,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

function cell(value: unknown): string {
  if (value === null || value === undefined) return '';
  if (Array.isArray(value)) return value.map(cell).join(', ');
  return inert(typeof value === 'string' ? value : JSON.stringify(value));
}

export function print(text: string): void {
  process.stdout.write(`${text.split('\n').map(inert).join('\n')}\n`);
}

export function printError(text: string, label = 'error'): void {
  process.stderr.write(`${label}: ${text.split('\n').map(inert).join('\n')}\n`);
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value, null, 2));
}

export function printTable<T>(rows: T[], columns: (keyof T & string)[]): void {
  const lines = [
    columns.map((name) => name.toUpperCase()),
    ...rows.map((row) => columns.map((name) => cell(row[name]))),
  ];
  const widths = columns.map((_, index) =>
    lines.reduce((widest, line) => Math.max(widest, line[index]?.length ?? 0), 0),
  );
  for (const line of lines)
    print(
      line
        .map((text, index) => text.padEnd(widths[index] ?? 0))
        .join('  ')
        .trimEnd(),
    );
}

/** One field a line, leaving out those that are empty. */
export function printFields(record: object): void {
  const fields = Object.entries(record).filter(([, value]) => cell(value) !== '');
  const width = Math.max(...fields.map(([name]) => name.length));
  for (const [name, value] of fields) print(`${name.padEnd(width)}  ${cell(value)}`);
}
