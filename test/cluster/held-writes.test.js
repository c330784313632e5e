import { expect } from 'chai';
import { apiSettings, call, operatorToken } from '../api/support.js';
import { canStartMongo } from '../services/mongo.js';
import { startReplicaSet } from '../services/replica-set.js';
import { eventually } from '../support/process.js';
import { useReceiver } from '../operations/webhooks/receiver.js';
import { useRig } from './rig.js';

describe('acts while a replica set holds its writes (needs mongod and REDIS_URL)', function () {
  this.timeout(120_000);
  const rig = useRig(canStartMongo() && Boolean(process.env.REDIS_URL));
  const receiver = useReceiver();

  it('answer 503, and are whole and single once they are retried on another node', async () => {
    const set = await rig.service(startReplicaSet());
    const types = ['account.created', 'account.deleted', 'client.secret_rotated'];
    const cluster = await rig.pair(await rig.stores({ mongodb_url: set.url }), {
      ...apiSettings,
      webhooks: [{ id: 'all', url: receiver.url('/hook'), secret: `whsec_${'A'.repeat(32)}`, events: types }],
      outbound: { allow_private: ['127.0.0.1'] },
    });
    const [first, second] = cluster.nodes;
    const { core } = second;
    const [token, leaver] = [await operatorToken(cluster), await second.addUser()];
    const { client } = await core.clients.create({ grant_types: ['client_credentials'] });
    await core.consents.give(leaver.id, client, { identity: [], resources: [] });
    const sendAll = (node) =>
      Promise.all(
        [
          ['POST /users', { username: 'newcomer' }],
          [`DELETE /users/${leaver.id}`],
          [`POST /clients/${client.id}/rotate-secret`, { overlap: 0 }],
        ].map(([request, body]) =>
          call(node, request, { token, body, headers: { 'idempotency-key': request } }),
        ),
      );

    await set.holdWrites();
    const held = await sendAll(first).finally(() => set.releaseWrites());
    expect(held.map(({ status }) => status)).to.eql([503, 503, 503]);

    const [created, deleted, rotated] = await sendAll(second);
    expect([created.status, rotated.status]).to.eql([201, 200]);
    expect(deleted.status).to.be.oneOf([204, 404]);
    expect(core.clients.hasSecret(await core.clients.get(client.id), rotated.body.client_secret)).to.equal(
      true,
    );
    cluster.clock.advance(10_000);
    const concerning = [{ accountId: created.body.id }, { accountId: leaver.id }, { clientId: client.id }];
    await eventually(async () => {
      for (const [index, type] of types.entries()) {
        const { items } = await core.directory.audit.list({ limit: 9 }, { type, ...concerning[index] });
        expect(items, type).to.have.length(1);
        expect(receiver.at('/hook').map(({ headers }) => headers['webhook-id'])).to.include(items[0].id);
      }
      expect(await core.consents.ofAccount(leaver.id)).to.eql([]);
    });
  });
});
