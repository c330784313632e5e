import { Keyring } from '../../dist/base/keyring.js';
import { allItems } from '../../dist/storage/contract/page.js';
import { RECORD_KINDS } from '../../dist/storage/contract/records.js';
import { account, event, ODD_OBJECT, START, times } from './samples.js';

export const keyring = new Keyring('the secret of the server that is backed up');

/** Puts `size` of each sort of item in the stores, with a few odd ones, and says how many in all. */
export async function fill({ directory, state }, size) {
  const odd = (n) => (n === 1 ? ODD_OBJECT : {});
  await directory.accounts.insertMany(
    times(size, (n) =>
      account(`a${n}`, {
        email: `a${n}@example.com`,
        passwordHash: `hash-${n}`,
        profile: odd(n),
        createdAt: n,
      }),
    ),
  );
  for (const kind of RECORD_KINDS) await directory.records(kind).put({ id: kind, accountId: 'a0', dueAt: 5 });
  await directory.loadRecords(
    'consents',
    times(size, (n) => ({ id: `c${n}`, clientId: 'shop', odd: odd(n) })),
  );
  await directory.audit.append(times(size, (n) => event(n)));
  for (let n = 0; n < size; n++)
    await state.table('code').put(`e${n}\0`, odd(n), { expiresAt: START + 1000 + n, owner: 'a0' });
  await state.table('code').consume('e0\0');
  await state.table('some-later-kind').put('a', 'value', { expiresAt: START + 5 });
  await state.table('code').put('expired', 1, { expiresAt: START });
  return { accounts: size, records: size + RECORD_KINDS.length, events: size, entries: size + 1 };
}

/** What `fill` stored, read without the archive's help. */
export async function contentsOf({ directory, state }) {
  return {
    accounts: await allItems((page) => directory.accounts.list(page)),
    records: await Promise.all(
      RECORD_KINDS.map((kind) => allItems((page) => directory.records(kind).list(page))),
    ),
    events: await allItems((page) => directory.audit.list(page, {})),
    codes: (await state.table('code').listByOwner('a0')).sort((a, b) => a.expiresAt - b.expiresAt),
    other: await state.table('some-later-kind').get('a'),
  };
}
