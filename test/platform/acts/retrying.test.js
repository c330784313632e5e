import { expect } from 'chai';
import { DAY } from '../../../dist/base/clock.js';
import { call, logIn } from '../../api/support.js';
import { thirdParty } from '../../access/proofs/rig.js';
import { refusal } from '../../support/app.js';
import { useFaultyServer } from './rig.js';

const machine = { grant_types: ['client_credentials'] };

describe('trying again', () => {
  const rig = useFaultyServer();
  const { server, faults, operate } = rig;

  describe('with an Idempotency-Key', () => {
    it('gives callers at the same moment one client and one answer, for a day', async () => {
      const answers = await Promise.all([1, 2, 3].map(() => operate('POST /clients', machine, 'same')));
      expect(new Set(answers.map(({ text }) => text)).size).to.equal(1);
      expect(answers.map(({ headers }) => headers.get('idempotent-replayed'))).to.have.members([
        null,
        'true',
        'true',
      ]);
      expect((await operate('POST /clients', machine, '"same"')).text).to.equal(answers[0].text);
      server.clock.advance(DAY);
      expect((await operate('POST /clients', machine, 'same')).body.client_id).not.to.equal(
        answers[0].body.client_id,
      );
    });

    it('refuses the key for another request, unless the first was refused', async () => {
      expect((await operate('POST /users', { username: 'not valid' }, 'key')).status).to.equal(400);
      expect((await operate('POST /users', { username: 'valid' }, 'key')).status).to.equal(201);
      for (const [request, body] of [
        ['POST /users', { username: 'other' }],
        ['POST /clients', machine],
      ])
        expect((await operate(request, body, 'key')).body.code).to.equal('idempotency_key_reused');
      expect((await operate('POST /clients', machine, 'k'.repeat(256))).body.code).to.equal(
        'invalid_idempotency_key',
      );
    });

    it('gives nobody the answer that another got, nor a former administrator their own', async () => {
      const [{ body: first }, admin] = [
        await operate('POST /clients', machine, 'shared'),
        await server.addUser({ roles: ['admin'] }),
      ];
      const options = {
        token: (await logIn(server, admin)).access,
        body: machine,
        headers: { 'idempotency-key': 'shared' },
      };
      expect((await call(server, 'POST /clients', options)).body.client_id)
        .to.be.a('string')
        .and.not.equal(first.client_id);
      await server.addUser({ roles: ['admin'] });
      await server.core.accounts.setRoles(admin.id, []);
      expect((await call(server, 'POST /clients', options)).status).to.equal(403);
    });

    it('answers 422 to another new password under the key of a change that ended its token', async () => {
      const user = await server.addUser();
      const token = (await logIn(server, user)).access;
      const change = (new_password) =>
        call(server, 'POST /me/password', {
          token,
          body: { current_password: user.password, new_password },
          headers: { 'idempotency-key': 'password' },
        });
      expect((await change('the-first-new-password')).status).to.equal(204);
      expect((await change('the-second-new-password')).status).to.equal(422);
      const { status, headers } = await change('the-first-new-password');
      expect([status, headers.get('idempotent-replayed')]).to.eql([204, 'true']);
    });

    it('stores no secret in the clear', async () => {
      const { client_secret } = (await operate('POST /clients', machine, 'sealed')).body;
      const snapshot = await server.core.state.snapshot();
      for await (const entry of snapshot.entries())
        expect(JSON.stringify(entry)).not.to.include(client_secret);
      await snapshot.close();
    });
  });

  it('keeps the secret in use when a rotation that nobody saw is repeated without a key', async () => {
    const { client_id, client_secret } = (await operate('POST /clients', machine)).body;
    const rotate = () => operate(`POST /clients/${client_id}/rotate-secret`, {});
    const works = async (secret) =>
      server.core.clients.hasSecret(await server.core.clients.get(client_id), secret);
    expect((await faults.at(2, 'late', rotate)).result.status).to.equal(503);
    await rig.recover();
    const second = (await rotate()).body;
    expect([second.secrets.length, await works(client_secret), await works(second.client_secret)]).to.eql([
      3,
      true,
      true,
    ]);
    await rotate();
    expect([await works(client_secret), await works(second.client_secret)]).to.eql([false, true]);
  });

  for (const [name, begin] of [
    ['a code', (browser) => browser.authorize(thirdParty)],
    ["a device's code", (browser) => browser.approve()],
  ]) {
    it(`redeems ${name} that a fault cut short at any write, once`, async () => {
      const browser = await rig.signedIn(await server.addUser());
      for (let nth = 1; ; nth++) {
        const redeem = await begin(browser);
        const { result, struck } = await faults.at(nth, 'dies', () => redeem().catch(() => ({})));
        if (!struck) return void expect(nth).to.be.above(3);
        expect(result.access_token).to.equal(undefined);
        expect((await redeem()).access_token, `write ${nth}`).to.be.a('string');
        expect((await refusal(redeem().then((body) => Promise.reject(body)))).error).to.equal(
          'invalid_grant',
        );
      }
    });
  }

  it('gives no session whose sign-in could not be recorded', async () => {
    for (let nth = 1, struck = true; struck; nth++) {
      const [user, browser] = [await server.addUser(), rig.browser()];
      await browser.post('/sign-out');
      ({ struck } = await faults.at(nth, 'once', () => browser.byPassword(user)));
      const recorded = await rig.events({ type: 'sign_in.succeeded', accountId: user.id });
      expect((await server.core.sessions.list(user)).length, `write ${nth}`).to.be.at.most(recorded.length);
    }
  });

  it("deletes a client with many consents at once, and the consents in batches, but not a successor's", async () => {
    const { directory, clients, consents } = server.core;
    const { client } = await clients.create({ ...machine, client_id: 'popular' });
    const many = Array.from({ length: 2200 }, (_, n) => ({
      id: `consent-${n}`,
      accountId: `person-${n}`,
      clientId: 'popular',
      clientStamp: client.stamp,
    }));
    await directory.loadRecords('consents', many);
    expect((await operate('DELETE /clients/popular')).status).to.equal(204);
    expect(await rig.events({ type: 'client.deleted', clientId: 'popular' })).to.have.length(1);
    const successor = (await clients.create({ ...machine, client_id: 'popular' })).client;
    await consents.give('somebody', successor, { identity: [], resources: [] });
    await rig.recover();
    expect((await consents.ofClient('popular', { limit: 9 })).items.map(({ accountId }) => accountId)).to.eql(
      ['somebody'],
    );
  });
});
