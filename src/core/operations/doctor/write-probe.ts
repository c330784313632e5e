import { AppError, messageOf } from '../../../base/errors.js';
import { randomId } from '../../../base/random.js';
import type { Marks } from '../../../storage/contract/marks.js';

const MARK = 'write-probe';

/**
 * Why a store does not take a write, in its own words, or undefined if it does. A store that is full, locked or
 * read-only still answers a ping, and a full Redis still deletes, so this stores a new value. It leaves nothing.
 */
export async function whyUnwritable({ marks }: { marks: Marks }): Promise<string | undefined> {
  const value = randomId();
  try {
    await marks.put(MARK, value);
    await marks.delete(MARK, value);
    return undefined;
  } catch (error) {
    // The store has taken the secrets out of the cause.
    return messageOf((error instanceof AppError && error.cause) || error);
  }
}
