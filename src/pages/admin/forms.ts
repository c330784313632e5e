import { AppError, invalidFields } from '../../base/errors.js';
import { digest } from '../../base/hashing.js';
import { splitWords } from '../../base/typed-list.js';
import type { Page } from '../../http/page.js';

export const urisOf = (page: Page, name: string, stored?: string[]): string[] =>
  splitWords(page.field(name), stored);

export const textOf = (page: Page, name: string): string | undefined => page.field(name).trim() || undefined;

export const isTicked = (page: Page, name: string): boolean => page.field(name) !== '';

export function choiceOf<T extends string>(page: Page, name: string, values: readonly T[]): T {
  const chosen = values.find((value) => value === page.field(name));
  if (chosen !== undefined) return chosen;
  throw invalidFields({ [name]: { code: 'invalid', message: `expected one of: ${values.join(', ')}` } });
}

/** What a form shows: `stored` at first, and what was sent once that has been refused. A list in `stored` stays one. */
export function valuesFor(page: Page, stored: Record<string, unknown>): Record<string, unknown> {
  if (page.ctx.method !== 'POST') return stored;
  return Object.fromEntries(
    Object.entries(stored).map(([name, value]) => [
      name,
      Array.isArray(value) ? page.form.getAll(name) : page.form.get(name),
    ]),
  );
}

export const versionOf = (stored: object): string => digest(JSON.stringify(stored));

/** A form sends every field, so one that was opened before somebody else's change would undo it. */
export function requireUnchanged(page: Page, stored: object): void {
  if (page.field('version') !== versionOf(stored))
    throw new AppError('changed_meanwhile', 409, 'This was changed after the form was opened.');
}
