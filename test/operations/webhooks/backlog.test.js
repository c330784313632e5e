import { expect } from 'chai';
import { allItems } from '../../../dist/storage/contract/page.js';
import { apiSettings, call } from '../../api/support.js';
import { useSmallShares } from '../../platform/shares/support.js';
import { freePort } from '../../support/process.js';

describe('the backlog of a webhook whose receiver is down', () => {
  const server = useSmallShares(() => ({
    ...apiSettings,
    outbound: { allow_private: ['127.0.0.1'], max_backlog: 40 },
    throttles: { bytes_per_address: '32MB' },
  }));
  const logIn = (there, email, password) => call(there, 'POST /auth/login', { body: { email, password } });

  async function waiting() {
    const { jobs, keyring } = server.core;
    const counts = {};
    for (const { kind, sealed } of await allItems((page) => jobs.records.list(page))) {
      const { event } = await keyring.open('job', sealed);
      if (kind === 'webhook') counts[event.type] = (counts[event.type] ?? 0) + 1;
    }
    return counts;
  }

  it("keeps room for other addresses, for an account's own withdrawals, and for the operator", async () => {
    const { core } = server;
    const [owner, leaver] = [await server.addUser(), await server.addUser()];
    const there = server.from();
    const token = (await logIn(there, owner.email, owner.password)).body.access;
    await core.webhooks.create({
      url: `http://127.0.0.1:${await freePort()}/`,
      events: ['sign_in.failed', 'password.changed', 'account.disabled'],
    });

    for (let n = 0; n < 15; n++) await logIn(there, `nobody${n}@example.com`, 'wrong');
    expect(await waiting()).to.eql({ 'sign_in.failed': 10 });
    for (let n = 0; n < 40; n++) await logIn(server.from(), `nobody${n}@example.com`, 'wrong');
    const body = { current_password: owner.password, new_password: 'lantern-fig-harbour-77' };
    await call(there, 'POST /me/password', { token, body });
    await core.accounts.disable(leaver.id);
    expect(await waiting()).to.eql({ 'sign_in.failed': 20, 'password.changed': 1, 'account.disabled': 1 });
  });
});
