import * as yaml from 'yaml';
import { messageOf } from '../base/errors.js';
import { LONGEST_KEY, MOST_PROBLEMS, refusal, type Problem } from './problems.js';
import { isMapping, type KeyPath } from './shape.js';
import { readTextFile } from './text-file.js';
import { findExcess, inlineAliases } from './yaml-limits.js';

export interface YamlFile {
  /** Every scalar is its source text, or null if it is empty. The schema decides what the text means. */
  value: Record<string, unknown>;
  /** `file:line` of a key, or of the nearest enclosing key that is written. */
  placeOf(path: KeyPath): string;
}

const QUOTE = 'put the value in quotes';

/** The parser's own messages quote the source, which may hold a secret. */
const SYNTAX: Partial<Record<yaml.ErrorCode, string>> = {
  TAB_AS_INDENT: 'indent with spaces, not tabs',
  MULTIPLE_DOCS: 'a second YAML document starts here; the file may hold only one',
  BAD_INDENT: 'the indentation is uneven, or a bracket is not closed',
  BAD_DQ_ESCAPE: 'a backslash in double quotes starts an escape; use single quotes',
  BAD_SCALAR_START: `a value cannot start with this character; ${QUOTE}`,
  TAG_RESOLVE_FAILED: `YAML tags are not supported; if the "!" is part of the value, ${QUOTE}`,
  BLOCK_AS_IMPLICIT_KEY: `check the indentation of this line and the next; if the value holds ": ", ${QUOTE}`,
  MULTILINE_IMPLICIT_KEY: 'expected "key: value", with a space after the colon',
  MISSING_CHAR: 'a quote, bracket, comma, colon, dash or space is missing, or the indentation is uneven',
  NON_STRING_KEY: `a key must be plain text; if this is a value, ${QUOTE}`,
};

function syntaxMessage({ code, pos: [start] }: yaml.YAMLError, text: string): string {
  const [line = ''] = text.slice(text.lastIndexOf('\n', start - 1) + 1).split('\n', 1);
  if (line.startsWith('```')) return 'remove the ``` lines around the settings';
  if (line.includes('\u00A0')) return 'this line holds a no-break space; type an ordinary one';
  if (text.startsWith('${', start - 1)) return 'inside [ ] or { }, put "${NAME}" in quotes';
  return SYNTAX[code] ?? `this is not valid YAML; check the indentation, or ${QUOTE}`;
}

function offsetOf(parent: unknown, [key, ...rest]: KeyPath): number | undefined {
  if (key === undefined) return undefined;
  const pair = yaml.isMap(parent) ? parent.items.find((item) => String(item.key) === key) : undefined;
  const item = yaml.isSeq(parent) ? parent.items[Number(key)] : undefined;
  const start = pair?.key ?? item;
  return yaml.isNode(start) ? (offsetOf(pair?.value ?? item, rest) ?? start.range?.[0]) : undefined;
}

/** Marks empty values as null, and reports what is legal YAML but cannot be what the author meant. */
function inspect(
  document: yaml.Document,
  text: string,
  report: (node: unknown, message: string) => void,
): void {
  yaml.visit(document, {
    Map(_, map) {
      const seen = new Set<string>();
      for (const { key, value } of map.items) {
        if (value === null) report(key, `expected "key: value"; if a value holds a comma, ${QUOTE}`);
        else if (seen.has(String(key)))
          report(key, `the key "${String(key).slice(0, LONGEST_KEY)}" is given twice`);
        seen.add(String(key));
      }
    },
    Scalar(role, scalar, ancestors) {
      if (role === 'key' || scalar.type !== 'PLAIN' || !/^(~|null|)$/i.test(String(scalar.value))) return;
      const swallowed = scalar.anchor || /^[ \t]*#[^\s#]/.test(text.slice(scalar.range?.[0]));
      if (scalar.value === '' && ancestors.length > 1 && swallowed) {
        report(scalar, `a value that starts with "#" or "&" must be in quotes`);
      }
      scalar.value = null;
    },
  });
}

export function readYamlFile(file: string): YamlFile {
  const fault = (message: string, line?: number): Error =>
    refusal([{ place: line ? `${file}:${line}` : file, path: [], message }]);
  let text: string;
  try {
    text = readTextFile(file);
  } catch (error) {
    throw fault(messageOf(error));
  }
  const excess = findExcess(text);
  if (excess) throw fault(excess.message, excess.line);
  const lineCounter = new yaml.LineCounter();
  const at = (offset?: number): string =>
    offset === undefined ? file : `${file}:${lineCounter.linePos(offset).line}`;
  const options = { schema: 'failsafe', merge: true, uniqueKeys: false, stringKeys: true, lineCounter };
  const document = yaml.parseDocument(text, { ...options, resolveKnownTags: false, prettyErrors: false });

  // One slip confuses the parser for the rest of its line, so only a line's first error is kept.
  const byLine = new Map<string, Problem>();
  const report = (offset: number | undefined, message: string): void => {
    if (!byLine.has(at(offset))) byLine.set(at(offset), { place: at(offset), path: [], message });
  };
  for (const error of [...document.errors, ...document.warnings]) {
    if (byLine.size > MOST_PROBLEMS) break;
    if (!byLine.has(at(error.pos[0]))) report(error.pos[0], syntaxMessage(error, text));
  }
  if (byLine.size === 0) {
    const reportNode = (node: unknown, message: string): void =>
      report(yaml.isNode(node) ? node.range?.[0] : undefined, message);
    inspect(document, text, reportNode);
    if (!inlineAliases(document, reportNode)) throw fault('its aliases expand too far');
  }
  if (byLine.size > 0) throw refusal([...byLine.values()]);

  let value: unknown;
  try {
    value = document.toJS() ?? {};
  } catch {
    throw fault('"<<" can merge only mappings');
  }
  if (!isMapping(value)) throw fault('expected settings as "key: value" lines');
  return { value, placeOf: (path) => at(offsetOf(document.contents, path)) };
}
