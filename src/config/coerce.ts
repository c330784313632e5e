import { messageOf } from '../base/errors.js';
import type { Problem } from './problems.js';
import { isMapping, shapeAt, type KeyPath, type Shape } from './shape.js';

/** Leaving these out opens a door, so a value that went missing must not pass for leaving them out. */
const NEVER_EMPTY: KeyPath = [
  'client_secret',
  'roles',
  'domains',
  'tenants',
  'dynamic_clients.metadata_document_hosts',
  'dynamic_clients.scope',
  'dynamic_clients.grant_types',
];

/** Reads text as the type that its setting wants. Text that is no such thing is left for the schema to refuse. */
function fromText(text: string, shape: Shape): unknown {
  const word = text.trim();
  if (shape.scalar === 'number' && /^[+-]?\d+(_\d{3})*(\.\d+)?$/.test(word)) {
    return Number(word.replaceAll('_', ''));
  }
  if (shape.scalar === 'boolean' && /^(true|yes|on|1)$/i.test(word)) return true;
  if (shape.scalar === 'boolean' && /^(false|no|off|0)$/i.test(word)) return false;
  return text;
}

/** As `fromText`, for an environment variable, in which a list is separated by commas. */
export function fromVariable(text: string, shape: Shape): unknown {
  const { item } = shape;
  if (!item?.scalar) return fromText(text, shape);
  const parts = text.split(/[,\n]/).map((part) => part.trim());
  return parts.filter(Boolean).map((part) => fromText(part, item));
}

/** Turns what an author wrote into what the schema reads. `expand` replaces references to variables. */
export function coerce(
  written: unknown,
  root: Shape,
  expand: (text: string) => string = (text) => text,
): { value: unknown; problems: Problem[] } {
  const problems: Problem[] = [];

  function text(value: string, shape: Shape, path: KeyPath): unknown {
    try {
      const expanded = expand(value);
      return /^\$\{\w+\}$/.test(value) ? fromVariable(expanded, shape) : fromText(expanded, shape);
    } catch (error) {
      problems.push({ path, message: messageOf(error) });
      return value;
    }
  }

  function entry(key: string, value: unknown, parent: Shape, path: KeyPath): [string, unknown][] {
    const shape = shapeAt(parent, [key]);
    if (value !== null && value !== undefined) return [[key, walk(value, shape, path)]];
    // In `scopes`, a name alone declares the scope. An unknown key stays, for the schema to refuse.
    if (!parent.fields?.has(key)) return [[key, shape.fields ? {} : value]];
    if (value === null && (NEVER_EMPTY.includes(key) || NEVER_EMPTY.includes(path.join('.')))) {
      problems.push({ path, message: 'has no value; give one, or leave the key out' });
    }
    return [];
  }

  function walk(value: unknown, shape: Shape, path: KeyPath): unknown {
    if (typeof value === 'string') return text(value, shape, path);
    if (Array.isArray(value)) {
      const items = value.map((item, index) => walk(item, shape.item ?? {}, [...path, index]));
      const isScope = path.at(-1) === 'scope' && shape.scalar === 'string';
      return isScope && items.every((item) => typeof item === 'string') ? items.join(' ') : items;
    }
    if (!isMapping(value)) return value;
    return Object.fromEntries(
      Object.entries(value).flatMap(([key, inner]) => entry(key, inner, shape, [...path, key])),
    );
  }

  return { value: walk(written, root, []), problems };
}
