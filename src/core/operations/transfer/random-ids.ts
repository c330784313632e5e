import { randomBytes } from 'node:crypto';

const ID_BYTES = 16;

/** Gives what `randomId` gives, but draws for a thousand at once: a draw costs more than reading a row. */
export function randomIds(): () => string {
  let [pool, used] = [Buffer.alloc(0), 0];
  return () => {
    if (used === pool.length) [pool, used] = [randomBytes(1000 * ID_BYTES), 0];
    return pool.toString('hex', used, (used += ID_BYTES));
  };
}
