import { ArraySplitter } from './array-splitter.js';
import { cannotImport } from './report.js';
import type { Text } from './text.js';

export type JsonObject = Record<string, unknown>;

/** `record` is absent where the row is not a JSON object. */
export interface JsonRecord {
  row: number;
  record?: JsonObject;
}

const LONGEST_ITEM = 64 * 1024 * 1024;
/** Parsed, a value takes up to 30 times the room of its text. */
const MOST_VALUES = 250_000;
const TOKEN = /\\.|["[{,]|-?\d[\d.eE+-]*/gs;

export function asObject(value: unknown): JsonObject | undefined {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
    ? (value as JsonObject)
    : undefined;
}

/** Keeps a 64-bit key as text, since a number would round it to somebody else's, and counts the values. */
function prepare(json: string, row: number): string {
  if (json.length <= MOST_VALUES && !/[:[,]\s*\d{16}/.test(json)) return json;
  let [prepared, copied, values, inString] = ['', 0, 0, false];
  for (const { 0: token, index } of json.matchAll(TOKEN)) {
    if (token === '"') inString = !inString;
    if (inString || token === '"') continue;
    if (++values > MOST_VALUES)
      throw cannotImport(`row ${row} holds too many values; leave out all but the users and their groups`);
    if (token.length < 16 || /\D/.test(token)) continue;
    prepared += `${json.slice(copied, index)}"${token}"`;
    copied = index + token.length;
  }
  return prepared + json.slice(copied);
}

/** Undefined for what is not JSON. The parser's message is dropped: it quotes the text, which may be a hash. */
function parseExactly(json: string, row: number): unknown {
  const prepared = prepare(json, row);
  try {
    return JSON.parse(prepared);
  } catch {
    return undefined;
  }
}

export async function* arrayRecords(text: Text): AsyncGenerator<JsonRecord[]> {
  const splitter = new ArraySplitter();
  let row = 0;
  for await (const chunk of text()) {
    yield splitter.write(chunk).map((item) => {
      const value = parseExactly(item, row + 1);
      if (value === undefined) throw cannotImport(`item ${row + 1} of the array is not valid JSON`);
      return { row: ++row, record: asObject(value) };
    });
    if (splitter.state === 'overrun') throw cannotImport('text follows the end of the JSON array');
    if (splitter.rest.length > LONGEST_ITEM) break;
  }
  if (splitter.state !== 'after')
    throw cannotImport(`the JSON is cut short or broken after item ${row} of the array`);
}

export async function* lineRecords(text: Text): AsyncGenerator<JsonRecord[]> {
  let [row, rest] = [0, ''];
  const read = (line: string): JsonRecord[] => {
    row++;
    return line.trim() === '' ? [] : [{ row, record: asObject(parseExactly(line.trim(), row)) }];
  };
  for await (const chunk of text()) {
    const lines = chunk.split('\n');
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? '';
    if (rest.length > LONGEST_ITEM) throw cannotImport(`line ${row + 1} is longer than 64 MiB`);
    yield lines.flatMap(read);
  }
  yield read(rest);
}
