import type { Models } from './models.js';

/** Every query has an index here that serves both its filter and its order. Append; never edit. */
export function migrationsOf({ accounts, records, audit }: Models): (() => Promise<void>)[] {
  return [
    async () => {
      await accounts.collection.createIndexes([
        { key: { email: 1 }, unique: true },
        { key: { username: 1 }, unique: true },
        { key: { externalId: 1 }, unique: true },
        { key: { name: 1 } },
        { key: { position: 1 } },
        { key: { roles: 1, position: 1 } },
        { key: { status: 1, position: 1 } },
      ]);
      await records.collection.createIndexes([
        { key: { kind: 1, accountId: 1, _id: 1 } },
        { key: { kind: 1, clientId: 1, _id: 1 } },
        { key: { kind: 1, dueAt: 1 } },
      ]);
      await audit.collection.createIndexes([
        { key: { position: 1 } },
        { key: { type: 1, position: 1 } },
        { key: { accountId: 1, position: 1 } },
        { key: { clientId: 1, position: 1 } },
      ]);
    },
    async () => {
      for (const { collection } of [accounts, records])
        await collection.createIndex({ 'outbox.dueAt': 1 }, { sparse: true });
    },
  ];
}
