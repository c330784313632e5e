import type { Account, AccountStore, UniqueField, UpdateResult } from '../contract/accounts.js';
import { givenChanges, nameKey, UNIQUE_FIELDS, uniqueKey } from '../format/account-keys.js';
import { listAccounts } from '../format/account-listing.js';
import { keyOf, orderKey } from '../format/keys.js';
import { accountIndex, tagsOf } from './account-index.js';
import type { Connection } from './connection.js';
import { carry } from './records.js';

const INSERT = `INSERT INTO accounts (id, email, username, externalId, name, position, json)
  VALUES (?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING`;

const findBy = (field: UniqueField): string => `SELECT json FROM accounts WHERE ${field} = ?`;
const FIND = {
  id: findBy('id'),
  email: findBy('email'),
  username: findBy('username'),
  externalId: findBy('externalId'),
};

function fieldKey(account: Account, field: UniqueField): string | null {
  const value = account[field];
  return value === null ? null : uniqueKey(field, value);
}

export function sqliteAccounts(db: Connection): AccountStore {
  const index = accountIndex(db);

  function find(field: UniqueField, value: string): Account | undefined {
    const row = db.getColumns<[string]>(FIND[field], uniqueKey(field, value));
    return row && (JSON.parse(row[0]) as Account);
  }

  function takenField(account: Account, except = ''): UniqueField | undefined {
    return UNIQUE_FIELDS.find((field) =>
      db.get(`SELECT 1 FROM accounts WHERE ${field} = ? AND position != ?`, fieldKey(account, field), except),
    );
  }

  function add(account: Account): UniqueField | undefined {
    const position = orderKey(account.createdAt, account.id);
    const keys = UNIQUE_FIELDS.map((field) => fieldKey(account, field));
    if (db.run(INSERT, ...keys, nameKey(account), position, JSON.stringify(account)) === 0) {
      return takenField(account);
    }
    for (const tag of tagsOf(account)) db.run('INSERT INTO account_tags VALUES (?, ?)', tag, position);
    return undefined;
  }

  function remove(account: Account): void {
    const position = orderKey(account.createdAt, account.id);
    db.run('DELETE FROM accounts WHERE id = ?', keyOf(account.id));
    for (const tag of tagsOf(account)) {
      db.run('DELETE FROM account_tags WHERE tag = ? AND position = ?', tag, position);
    }
  }

  return {
    insert: async (account, job) =>
      db.transaction(() => {
        const field = add(account);
        if (!field) carry(db, job);
        return field;
      }),

    async insertMany(accounts) {
      db.expectLargeWrites();
      return db.transaction(() => accounts.map(add));
    },

    endInsertingMany: async () => db.endLargeWrites(),

    find: async (field, value) => find(field, value),

    update: async (id, changes, expected = {}, job) =>
      db.transaction((): UpdateResult => {
        const before = find('id', id);
        const differs = (name: 'passwordHash' | 'stamp'): boolean =>
          expected[name] !== undefined && expected[name] !== before?.[name];
        if (!before || differs('passwordHash') || differs('stamp')) return { outcome: 'missing' };

        const account = { ...before, ...givenChanges(changes) };
        const field = takenField(account, orderKey(before.createdAt, id));
        if (field) return { outcome: 'taken', field };
        remove(before);
        add(account);
        carry(db, job);
        return { outcome: 'updated', account };
      }),

    delete: async (id, job) =>
      db.transaction(() => {
        const account = find('id', id);
        if (!account) return false;
        remove(account);
        carry(db, job);
        return true;
      }),

    list: (query) => listAccounts(index, query),
    count: async () => db.get<{ total: number }>('SELECT count(*) AS total FROM accounts')?.total ?? 0,
  };
}
