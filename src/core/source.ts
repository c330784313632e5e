import { AppError } from '../base/errors.js';

/** Where a client or a resource is defined. The last two are clients that described themselves. */
export const SOURCES = ['built-in', 'config', 'stored', 'registered', 'metadata-document'] as const;

export type Source = (typeof SOURCES)[number];

export function requireEditable<T extends { source: Source }>(item: T): T {
  if (item.source === 'stored') return item;
  const message =
    item.source === 'config'
      ? 'This is declared in the config file. Change it there.'
      : 'This is built in and cannot be changed.';
  throw new AppError('read_only', 409, message);
}
