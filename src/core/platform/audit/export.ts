import { setImmediate as breathe } from 'node:timers/promises';
import type { AuditFilter } from '../../../storage/contract/audit.js';
import type { Download } from '../download.js';
import type { Foundation } from '../foundation.js';
import type { Audit } from './audit.js';
import { eventView, type EventView } from './view.js';

export const EXPORT_FORMATS = ['jsonl', 'csv'] as const;
export type ExportFormat = (typeof EXPORT_FORMATS)[number];
export const EXPORT_MEDIA_TYPES = { jsonl: 'application/jsonl', csv: 'text/csv' };

const COLUMNS = ['id', 'at', 'type', 'actor', 'account_id', 'client_id', 'address', 'request_id'] as const;
/** Where a formula could begin: at a cell's start, or where a spreadsheet that splits on other marks sees one. */
const FORMULA = /(?<=^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])|^(?=[\t\r\n])/g;

const cell = (text: string | null): string => `"${(text ?? '').replace(FORMULA, "'").replaceAll('"', '""')}"`;

function csvRow(event: EventView): string {
  // Spelt as JSON's escape, a semicolon splits nothing and reads back as it was.
  const details = JSON.stringify(event.details).replaceAll(';', '\\u003b');
  return `${[...COLUMNS.map((name) => event[name]), details].map(cell).join(',')}\r\n`;
}

async function* chunksOf(
  core: Pick<Foundation, 'directory'>,
  filter: AuditFilter,
  format: ExportFormat,
): AsyncGenerator<string> {
  // The byte-order mark tells Excel that this is UTF-8.
  if (format === 'csv') yield `\uFEFF${COLUMNS.join(',')},details\r\n`;
  const write = format === 'csv' ? csvRow : (event: EventView): string => `${JSON.stringify(event)}\n`;
  let cursor: string | undefined;
  do {
    const { items, next } = await core.directory.audit.list({ limit: 500, cursor }, filter);
    if (items.length > 0) yield items.map(eventView).map(write).join('');
    cursor = next ?? undefined;
    await breathe();
  } while (cursor !== undefined);
}

/** Newest first, read a page at a time as the reader takes them. */
export async function exportEvents(
  core: Pick<Foundation, 'directory'> & { audit: Audit },
  filter: AuditFilter,
  format: ExportFormat,
): Promise<Download> {
  await core.audit.recordFirst('audit.exported', { details: { format } });
  return {
    name: `audit-events.${format}`,
    mediaType: EXPORT_MEDIA_TYPES[format],
    chunks: chunksOf(core, filter, format),
  };
}
