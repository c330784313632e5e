import type { Entry } from '../contract/state.js';

/** An entry as both back ends keep it. Its parts are JSON text, which carries any string unharmed. */
export interface StoredEntry {
  /** The id and the owner, as they were given. */
  names: string;
  json: string;
  expiresAt: number;
  consumedAt: number | null;
}

export function requireKind(kind: string): string {
  if (typeof kind === 'string' && /^[a-z-]+$/.test(kind)) return kind;
  throw new TypeError('The kind of a State table is lower-case letters and hyphens');
}

export function writeNames(id: string, owner: string | undefined): string {
  return JSON.stringify({ id, owner });
}

export function writeValue(value: unknown): string {
  return JSON.stringify(value ?? null);
}

export function readEntry<T>({ names, json, expiresAt, consumedAt }: StoredEntry): Entry<T> {
  const { id, owner } = JSON.parse(names) as Pick<Entry<T>, 'id' | 'owner'>;
  const entry: Entry<T> = { id, value: JSON.parse(json) as T, expiresAt };
  if (owner !== undefined) entry.owner = owner;
  if (consumedAt !== null) entry.consumedAt = consumedAt;
  return entry;
}
