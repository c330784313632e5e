import { AppError } from '../../base/errors.js';

/** Where a client or a resource is defined. The last two are clients that described themselves. */
export const SOURCES = ['built_in', 'config', 'stored', 'registered', 'metadata_document'] as const;

export type Source = (typeof SOURCES)[number];

const READ_ONLY: Record<Exclude<Source, 'stored'>, string> = {
  built_in: 'This is built in and cannot be changed.',
  config: 'This is declared in the config file. Change it there.',
  registered: 'This client registered itself. It can be deleted, but only it can change its settings.',
  metadata_document: 'This client is described by its own document. It can be deleted, but not changed.',
};

export function requireEditable<T extends { source: Source }>(item: T): T {
  if (item.source === 'stored') return item;
  throw new AppError('read_only', 409, READ_ONLY[item.source]);
}
