import { closest, distance } from 'fastest-levenshtein';
import type { z } from 'zod';
import { cannotStart, type AppError } from '../base/errors.js';
import { shapeAt, type KeyPath, type Shape } from './shape.js';

/** One fault in the settings. Its message never holds a value that could be secret. */
export interface Problem {
  path: KeyPath;
  message: string;
  /** Where it is, when the path does not tell. */
  place?: string;
}

/** A refusal lists no more, since finding the line and the nearest key of each takes time. */
export const MOST_PROBLEMS = 100;
/** So much of a key is shown. */
export const LONGEST_KEY = 200;

export function startsWith(path: KeyPath, prefix: KeyPath): boolean {
  return prefix.every((key, index) => path[index] === key);
}

/** The name that was probably meant, if any is close. */
export function likelyName(written: string, names: string[]): string | undefined {
  const nearest = names.length > 0 ? closest(written, names) : undefined;
  return nearest && distance(written, nearest) <= 2 ? nearest : undefined;
}

/** The paths, within `shape`, of the settings called `key`. */
function homesOf(key: string, shape: Shape, prefix = ''): string[] {
  const inner = shape.item ?? shape.entry;
  if (inner) return homesOf(key, inner, `${prefix.slice(0, -1)}${shape.item ? '[]' : '.*'}.`);
  return [...(shape.fields ?? [])].flatMap(([name, field]) =>
    name === key ? [prefix + name] : homesOf(key, field, `${prefix}${name}.`),
  );
}

function unknownKey(parent: KeyPath, key: string, root: Shape): Problem {
  // Without its space, `client_secret:abc` is one key: show only what precedes the value.
  const [, name = '', rest] = /^([\w.-]{0,40})(.*)$/s.exec(key.trim()) ?? [];
  const names = [...(shapeAt(root, parent).fields?.keys() ?? [])];
  const wanted = name.toLowerCase();
  const nearest =
    likelyName(wanted, names) ??
    names.find((valid) => valid.endsWith(`_${wanted}`) || valid.startsWith(`${wanted}_`)) ??
    closest(wanted, names);
  const [home] = names.includes(name) ? [] : homesOf(name, root);
  const hints = [
    `unknown key; the nearest valid key is "${nearest}"`,
    ...(home ? [`check the indentation if you meant ${home}`] : []),
    ...(rest ? ['write it as "key: value", with a space after the colon'] : []),
    ...(/[^\x20-\x7E]/.test(key) ? ['it holds a character outside ASCII, perhaps an invisible one'] : []),
  ];
  return { path: [...parent, key], message: hints.join('; ') };
}

const TYPE_NAMES: Record<string, string> = {
  string: 'a single value',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
  array: 'a list, such as [a, b]',
  object: 'keys with values',
  record: 'keys with values',
};

/** Words for the faults that the schema has no message of its own for. */
export const plainWords: z.core.$ZodErrorMap = (issue) => {
  if (issue.input === undefined) return 'is required';
  if (issue.code === 'invalid_type') return `expected ${TYPE_NAMES[issue.expected] ?? issue.expected}`;
  if (issue.code === 'invalid_value') return `expected one of: ${issue.values.map(String).join(', ')}`;
  if (issue.code === 'too_big' && issue.origin === 'number') return `must be at most ${issue.maximum}`;
  if (issue.code === 'too_small' && issue.origin === 'number') return `must be at least ${issue.minimum}`;
  return undefined;
};

export function problemsOf(issues: readonly z.core.$ZodIssue[], root: Shape): Problem[] {
  return issues.flatMap((issue) => {
    const path = issue.path.map((key) => (typeof key === 'number' ? key : String(key)));
    if (issue.code !== 'unrecognized_keys') return [{ path, message: issue.message }];
    return issue.keys.slice(0, MOST_PROBLEMS + 1).map((key) => unknownKey(path, key, root));
  });
}

function keyName(path: KeyPath, root: Shape): string {
  const parts = path.map((key, index) => {
    if (typeof key === 'number') return `[${key}]`;
    const authorChoosesKeys = shapeAt(root, path.slice(0, index)).entry;
    return `.${key
      .trim()
      .slice(0, LONGEST_KEY)
      .replace(authorChoosesKeys ? /\p{Cc}.*/su : /[^\w.-].*/s, '…')}`;
  });
  return parts.join('').replace(/^\./, '');
}

export function refusal(problems: Problem[], root: Shape = {}): AppError {
  const lines = problems
    .slice(0, MOST_PROBLEMS)
    .map(({ place, path, message }) => [place, keyName(path, root), message].filter(Boolean).join(': '));
  const sorted = [...new Set(lines)].sort(new Intl.Collator('en', { numeric: true }).compare);
  const count = sorted.length === 1 ? 'a problem' : `${sorted.length} problems`;
  const heading = problems.length > MOST_PROBLEMS ? 'many problems, among them' : count;
  return cannotStart([`The configuration has ${heading}:`, ...sorted].join('\n  '));
}
