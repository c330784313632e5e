import { AppError, cannotStart } from '../../base/errors.js';
import type { Log } from '../../base/log.js';

/** How often a process looks whether a later version has migrated its stores. */
export const WATCH_EVERY_MS = 1000;

export function refuseNewerFormat(store: string, found: number, known: number): void {
  if (!Number.isInteger(found) || found < 0) throw cannotStart(`${store} has a damaged format version.`);
  if (found > known) {
    throw cannotStart(
      `${store} has format ${found}, but this version of Sallyport reads up to format ${known}. Upgrade Sallyport.`,
    );
  }
}

/** For a caller that must leave a store as it found it. */
export function refuseOlderFormat(store: string, found: number, known: number): void {
  if (found === 0) throw new AppError('store_empty', 500, `${store} holds nothing yet.`);
  if (found < known) throw new AppError('store_outdated', 500, `${store} has the older format ${found}.`);
}

/** Said by the process that migrates and by those that wait for it. A new store takes no time. */
export function announceMigration(log: Log, store: string, found: number, known: number): void {
  if (found > 0 && found < known)
    log.warn(
      `Migrating ${store} from format ${found} to ${known}. The start waits for it, on a large store for minutes`,
    );
}

/** Whether an error already says why a store was not opened. */
export function isRefusal(error: unknown): boolean {
  return error instanceof AppError && ['cannot_start', 'store_empty', 'store_outdated'].includes(error.code);
}
