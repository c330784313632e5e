import { messageOf } from '../base/errors.js';
import type { Log } from '../base/log.js';
import { repeat } from '../base/repeat.js';
import type { Stores } from './contract/stores.js';
import { isRefusal, WATCH_EVERY_MS } from './format/versions.js';

/**
 * The same stores, until a later version migrates either. Then both are closed for good, since a format never goes
 * back: every call rejects as unavailable, the ping of `/readyz` among them. A request pays nothing for this.
 */
export function watchingFormats(stores: Stores, log: Log): Stores {
  let closing: Promise<void> | undefined;

  function close(): Promise<void> {
    // A check under way is not waited for: it may be stuck on a hung store, and closing ends it.
    for (const watch of watches) void watch.stop();
    return (closing ??= stores.close());
  }

  // Each has its own timer, so that an outage of one store does not hide a change in the other.
  const watches = [stores.directory, stores.state].map((store) =>
    repeat('Checking the format of a store', WATCH_EVERY_MS, log, async () => {
      try {
        await store.checkFormat();
      } catch (error) {
        // An outage is reported by those whom it hinders.
        if (closing || !isRefusal(error)) return;
        log.error(`${messageOf(error)} This process has stopped using its stores.`);
        await close();
      }
    }),
  );
  return { ...stores, close };
}
