// Fills an embedded store through dist/: each person gets an account, a grant and a live access token.
// Usage: node bench/programs/fill.js CONFIG PEOPLE
import { randomUUID } from 'node:crypto';
import argon2 from 'argon2';
import { DAY, systemClock, toSeconds } from '../../dist/base/clock.js';
import { createLog } from '../../dist/base/log.js';
import { loadConfig } from '../../dist/config/load.js';
import { createCore } from '../../dist/core/core.js';
import { accessFor } from '../../dist/core/apps/resources/scopes.js';
import { openCore } from '../../dist/open-core.js';
import { API, ARGON2, PASSWORD, person, SCOPE } from '../harness/setting.js';
import { accountId, heldBy } from '../runs/filled.js';

const BATCH = 50_000;
const [path, people] = [process.argv[2], Number(process.argv[3])];
const { config } = loadConfig({ path });
const { core: direct, stores } = await openCore(config, systemClock, createLog(config.log));

// Core builds the records as it always does. They are held back, to be written in one transaction a batch.
const entries = [];
const now = Date.now();
const expiresAt = now + 3650 * DAY;
const table = (kind) => ({
  put: async (id, value, { owner }) => void entries.push({ kind, id, value, owner, expiresAt }),
});
const core = createCore({ ...direct, state: { ...stores.state, table } });

const client = await direct.clients.find('app');
const access = accessFor(client, [], SCOPE.split(' '), await direct.resources.permittedTo(client));
const template = await direct.accounts.prepare({ ...person(0), emailVerified: true });
const passwordHash = await argon2.hash(PASSWORD, ARGON2);

async function add(index) {
  const { name, ...logins } = person(index);
  const createdAt = now - (people - index) * 60_000;
  const account = {
    ...template,
    ...logins,
    id: accountId(index),
    profile: { name },
    passwordHash,
    createdAt,
  };
  const { grant } = await core.grants.create(account, client, access, { amr: ['pwd'], authTime: now });
  const token = {
    clientId: client.id,
    clientStamp: client.stamp,
    accountId: account.id,
    grantId: grant.id,
    scope: SCOPE,
    aud: API,
    iat: toSeconds(now),
    exp: toSeconds(expiresAt),
    jti: randomUUID(),
  };
  await core.accessTokens.save(heldBy(index).token, token, expiresAt);
  return account;
}

for (let from = 0; from < people; from += BATCH) {
  const accounts = [];
  for (let index = from; index < Math.min(people, from + BATCH); index++) accounts.push(await add(index));
  const refused = (await stores.directory.accounts.insertMany(accounts)).find(Boolean);
  if (refused) throw new Error(`An account's ${refused} was taken`);
  await stores.state.load(entries.splice(0));
}
await stores.close();
