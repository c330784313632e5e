import type { Models } from './models.js';
import { UNTIMED } from './time-limit.js';

/** Every query walks one of these indexes. Append; never change what a released step makes. */
export function migrationsOf({ accounts, records, audit }: Models): (() => Promise<void>)[] {
  return [
    async () => {
      await accounts.collection.createIndexes(
        [
          { key: { email: 1 }, unique: true },
          { key: { username: 1 }, unique: true },
          { key: { externalId: 1 }, unique: true },
          { key: { name: 1 } },
          { key: { position: 1 } },
          { key: { roles: 1, position: 1 } },
          { key: { status: 1, position: 1 } },
        ],
        UNTIMED,
      );
      await records.collection.createIndexes(
        [
          { key: { kind: 1, accountId: 1, _id: 1 } },
          { key: { kind: 1, clientId: 1, _id: 1 } },
          { key: { kind: 1, dueAt: 1 } },
        ],
        UNTIMED,
      );
      await audit.collection.createIndexes(
        [
          { key: { position: 1 } },
          { key: { type: 1, position: 1 } },
          { key: { accountId: 1, position: 1 } },
          { key: { clientId: 1, position: 1 } },
        ],
        UNTIMED,
      );
    },
    async () => {
      for (const { collection } of [accounts, records])
        await collection.createIndex({ 'outbox.dueAt': 1 }, { sparse: true, ...UNTIMED });
      await records.collection.createIndex({ kind: 1, lane: 1, dueAt: 1 }, UNTIMED);
      await audit.collection.createIndex({ actor: 1, position: 1 }, UNTIMED);
    },
  ];
}
