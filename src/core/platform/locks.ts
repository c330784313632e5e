import { setTimeout as pause } from 'node:timers/promises';
import { SECOND } from '../../base/clock.js';
import { AppError } from '../../base/errors.js';
import type { Foundation } from './foundation.js';

/** Runs short work on one node at a time. The lock of a node that dies lapses by itself. */
export async function withLock<T>(
  { state, clock }: Pick<Foundation, 'state' | 'clock'>,
  name: string,
  work: () => Promise<T>,
): Promise<T> {
  const locks = state.table<true>('lock');
  for (let tries = 0; !(await locks.insert(name, true, { expiresAt: clock.now() + 15 * SECOND })); tries++) {
    if (tries === 80) {
      throw new AppError('busy', 503, 'Another change is under way. Try again shortly.', { retryAfter: 2 });
    }
    await pause(25);
  }
  try {
    return await work();
  } finally {
    // It lapses by itself, and work that has succeeded must not be reported as failed.
    await locks.discard(name).catch(() => {});
  }
}
