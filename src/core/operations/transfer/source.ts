import {
  hasLogin,
  matchColumns,
  requireChosen,
  unusedNames,
  valuesOf,
  type Columns,
  type Row,
  type Source,
} from './columns.js';
import { csvSource } from './csv.js';
import { DjangoDump } from './django.js';
import { EXPORT_FORMAT } from './export.js';
import { arrayRecords, lineRecords, type JsonObject, type JsonRecord } from './json-records.js';
import { cannotImport, RowFault, type ImportOptions } from './report.js';
import { startOf, textOf } from './text.js';

const NOT_AN_OBJECT = new RowFault('unreadable', 'is not a whole JSON object');
const MOST_IGNORED = 1000;
const EXPORT_ONLY = ['format', 'id', 'updated_at'];

/** Reads objects whose keys are like a CSV's header, as are those of an export. */
function flatReader(options: ImportOptions, ignored: Set<string>): (row: number, record: JsonObject) => Row {
  let last: { shape: string; columns: Columns } | undefined;
  return (row, record) => {
    const isExport = record['format'] === EXPORT_FORMAT;
    const names = Object.keys(record).filter((name) => !isExport || !EXPORT_ONLY.includes(name));
    const shape = JSON.stringify(names);
    if (last?.shape !== shape) {
      last = { shape, columns: matchColumns(names, options.fields) };
      for (const name of unusedNames(names, last.columns)) if (ignored.size < MOST_IGNORED) ignored.add(name);
    }
    const values = valuesOf(last.columns, (name) => record[name]);
    return {
      row,
      values,
      ...(isExport && { exported: { id: record['id'], updatedAt: record['updated_at'] } }),
    };
  };
}

async function jsonSource(
  records: () => AsyncGenerator<JsonRecord[]>,
  options: ImportOptions,
): Promise<Source> {
  const dump = new DjangoDump();
  const names = new Set<string>();
  let [objects, broken] = [0, 0];
  for await (const some of records()) {
    for (const { record } of some) {
      if (!record) {
        broken++;
        continue;
      }
      objects++;
      dump.note(record);
      if (names.size < 200) for (const name of Object.keys(record)) names.add(name);
    }
  }
  const django = dump.isEmpty ? undefined : dump.users(options);
  if (!django && objects + broken > 0) {
    if (!hasLogin(matchColumns([...names], options.fields))) {
      throw cannotImport(
        'the JSON has no object with an email or a username; give an array of them, or one a line',
      );
    }
    requireChosen([...names], options.fields);
  }
  const ignored = new Set(django?.ignored);
  const read = django?.read ?? flatReader(options, ignored);
  return {
    format: django ? 'django' : 'json',
    total: (django?.total ?? objects) + broken,
    ignored,
    async *rows() {
      for await (const some of records()) {
        yield some.flatMap(({ row, record }) =>
          record ? (read(row, record) ?? []) : { row, values: {}, fault: NOT_AN_OBJECT },
        );
      }
    },
  };
}

/** Tells the format from the content, and reads the file through, so that a broken one changes nothing. */
export async function openSource(path: string, options: ImportOptions): Promise<Source> {
  const text = textOf(path, options.encoding);
  const start = await startOf(text);
  if (start.trim() === '') throw cannotImport('the file is empty');
  if (/^\s*\[\s*([{\]]|$)/.test(start)) return jsonSource(() => arrayRecords(text), options);
  if (/^\s*\{/.test(start)) return jsonSource(() => lineRecords(text), options);
  if (/^\s*<(\?xml|django-objects)|^- model: /.test(start))
    throw cannotImport('the file is XML or YAML; give CSV or JSON, as from dumpdata --format json');
  return csvSource(text, start, options);
}
