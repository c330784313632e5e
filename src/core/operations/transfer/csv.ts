import { pipeline, Readable } from 'node:stream';
import { CsvError, parse } from 'csv-parse';
import { parse as parseText } from 'csv-parse/sync';
import {
  hasLogin,
  matchColumns,
  plainName,
  requireChosen,
  unusedNames,
  valuesOf,
  type Columns,
  type Row,
  type Source,
} from './columns.js';
import { cannotImport, RowFault, type ImportOptions } from './report.js';
import type { Text } from './text.js';

interface Header {
  names: string[];
  columns: Columns;
  delimiter: string;
  line: number;
  /** Where the rows begin, in characters. */
  end: number;
}

const DELIMITERS = [',', ';', '\t', '|'];
/** As many as a spreadsheet has. */
const SPARE_COLUMNS = 16_384;
const DIALECT = { record_delimiter: '\n', relax_column_count: true, relax_quotes: true, trim: true };

function cellsOf(line: string, delimiter: string): string[] {
  try {
    return parseText(line, { ...DIALECT, delimiter })[0] ?? [];
  } catch {
    return [];
  }
}

/** The header is the early line that, under some separator, names the most fields. Titles may stand above it. */
function findHeader(start: string, { fields }: ImportOptions): Header {
  let best: Header | undefined;
  let end = 0;
  for (const [index, text] of start.split('\n', 30).entries()) {
    end += text.length + 1;
    for (const delimiter of DELIMITERS) {
      const names = cellsOf(text, delimiter);
      const columns = matchColumns(names, fields);
      if (hasLogin(columns) && columns.size > (best?.columns.size ?? 0)) {
        best = { names, columns, delimiter, line: index + 1, end };
      }
    }
  }
  if (best) return best;
  throw cannotImport(
    'the file is not JSON, and as CSV it has no header with a column called email or username. Separate columns with commas, semicolons or tabs, and name a column as in --field email=Contact',
  );
}

async function* after(text: Text, characters: number): AsyncGenerator<string> {
  let left = characters;
  for await (const chunk of text()) {
    if (chunk.length > left) yield chunk.slice(Math.max(0, left));
    left -= chunk.length;
  }
}

async function* records(text: Text, header: Header): AsyncGenerator<{ row: number; cells: string[] }> {
  const parser = parse({
    ...DIALECT,
    delimiter: header.delimiter,
    max_record_size: 1_000_000,
    // Empty cells do not count towards that size. Past this many, separators are text, which does.
    ignore_last_delimiters: header.names.length + SPARE_COLUMNS,
  });
  let next = header.line + 1;
  try {
    // An error reaches this loop through the parser.
    for await (const record of pipeline(Readable.from(after(text, header.end)), parser, () => {})) {
      const cells = record as string[];
      const row = next;
      next += cells.join('').split('\n').length;
      const repeatsHeader = cells.length > 1 && cells.every((cell, index) => cell === header.names[index]);
      if (cells.some((cell) => cell !== '') && !repeatsHeader) yield { row, cells };
    }
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    // The parser's own message quotes the row, which may hold a hash.
    const line = header.line + Number(error['lines']);
    if (error.code === 'CSV_MAX_RECORD_SIZE')
      throw cannotImport(
        `the row that reaches line ${line} is over 1 MB, or has a quotation mark that is never closed`,
      );
    throw cannotImport(`a quotation mark at or before line ${line} is misplaced or never closed`);
  }
}

export async function csvSource(text: Text, start: string, options: ImportOptions): Promise<Source> {
  const header = findHeader(start, options);
  const { names, columns } = header;
  requireChosen(names, options.fields);
  for (const name of columns.values()) {
    if (names.filter((other) => plainName(other) === plainName(name)).length > 1)
      throw cannotImport(`the header on line ${header.line} has two columns called ${name}`);
  }
  const width = names.findLastIndex((name) => name !== '') + 1;

  function toRow(row: number, cells: string[]): Row {
    if (cells.length < width || cells.slice(names.length).some((cell) => cell !== '')) {
      const message = `has ${cells.length} columns, and the header has ${width}`;
      return { row, values: {}, fault: new RowFault('unreadable', message) };
    }
    const values = valuesOf(columns, (name) => {
      const cell = cells[names.indexOf(name)];
      // How database tools write an absent value. Somebody may have chosen NULL as a username.
      return cell === '\\N' || (cell === 'NULL' && name !== columns.get('username')) ? undefined : cell;
    });
    return { row, values };
  }

  let total = 0;
  for (const all = records(text, header); !(await all.next()).done;) total++;
  return {
    format: 'csv',
    total,
    ignored: new Set(unusedNames(names, columns)),
    async *rows() {
      for await (const { row, cells } of records(text, header)) yield [toRow(row, cells)];
    },
  };
}
