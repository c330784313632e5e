import type { Clock } from '../../base/clock.js';
import { storeUnavailable } from '../../base/errors.js';
import type { KindedEntry } from '../contract/state.js';
import type { Connection } from './connect.js';
import { entryKey, getEntry } from './state-table.js';

/** SCAN gives each key that was there throughout, some more than once. */
export async function* scanEntries(connection: Connection, clock: Clock): AsyncGenerator<KindedEntry> {
  const { client, call, prefix } = connection;
  const start = `${prefix}entry:`;
  const pattern = `${start.replace(/[\\*?[\]]/g, '\\$&')}*`;
  const { stream } = client;
  let cursor = '0';
  do {
    const [next, keys] = await call(() => client.scan(cursor, 'MATCH', pattern, 'COUNT', 500));
    // After a restart or a failover the cursor means something else, and keys would be missed in silence.
    if (client.stream !== stream) throw storeUnavailable('Redis', new Error('Reconnected during a scan'));
    const entries = await Promise.all(keys.map((key) => getEntry(connection, key, clock.now())));
    for (const [index, key] of keys.entries()) {
      const [kind = ''] = key.slice(start.length).split(':');
      const entry = entries[index];
      // Another installation's prefix may begin with ours.
      if (entry && key === entryKey(prefix, kind, entry.id)) yield { kind, ...entry };
    }
    cursor = next;
  } while (cursor !== '0');
}
