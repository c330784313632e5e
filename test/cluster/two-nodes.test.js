import { expect } from 'chai';
import { decodeProtectedHeader } from 'jose';
import { refusal } from '../support/app.js';
import { postAtOnce } from '../support/at-once.js';
import { eventually } from '../support/process.js';
import { ORDERS, robot, shop } from '../support/settings.js';
import { keyIds, ON_SERVICES, refreshing, useRig } from './rig.js';

const MACHINE = { grant_type: 'client_credentials' };

describe(`two nodes behind a round-robin proxy ${ON_SERVICES}`, () => {
  const rig = useRig();
  const limited = { ...robot, client_id: 'limited', throttle: '5/h' };
  let cluster, nodes, app, user;
  const onEach = (work) => Promise.all(nodes.map(work));
  const activeOnEach = (token) =>
    onEach(async (node) => (await node.post('/oauth/introspect', shop, { token })).body.active);

  before(async () => {
    const settings = { clients: [shop, robot, limited], throttles: { sign_in_failures: '4/15m' } };
    ({ nodes } = cluster = await rig.pair(await rig.stores(), settings));
    app = await cluster.app(shop);
  });
  beforeEach(async () => (user = await nodes[0].addUser()));

  it('take turns at the steps of a sign-in, whichever begins', async () => {
    for (const first of [0, 1]) {
      if (cluster.trail.length % 2 !== first) await cluster.fetch('/healthz');
      const from = cluster.trail.length;
      const tokens = await app.signIn(user, { prompt: 'consent' });
      expect(tokens.claims().sub).to.equal(user.id);
      expect(cluster.trail.slice(from, from + 4)).to.eql([first, 1 - first, first, 1 - first]);
    }
  });

  it('redeem a code once', async () => {
    const flow = await app.begin();
    const { url } = await cluster.visitor().through(flow.url, user);
    const answers = await postAtOnce(cluster, '/oauth/token', shop, {
      grant_type: 'authorization_code',
      code: url.searchParams.get('code'),
      code_verifier: flow.verifier,
      redirect_uri: shop.redirect_uris[0],
    });
    const outcomes = answers.map(({ status, body }) => body.error ?? status).sort();
    expect(outcomes).to.eql([200, ...Array(19).fill('invalid_grant')]);
  });

  it('give simultaneous refreshes one successor, and end the family at a late repeat', async () => {
    const { refresh_token } = await app.signIn(user);
    const answers = await postAtOnce(cluster, '/oauth/token', shop, refreshing(refresh_token));
    expect(answers.map(({ status }) => status)).to.eql(Array(20).fill(200));
    const successors = [...new Set(answers.map(({ body }) => body.refresh_token))];
    expect(successors).to.have.length(1).and.not.include(refresh_token);
    expect(await activeOnEach(successors[0])).to.eql([true, true]);
    cluster.clock.advance(11_000);
    expect((await refusal(app.refresh(refresh_token))).error).to.equal('invalid_grant');
    expect(await activeOnEach(successors[0])).to.eql([false, false]);
  });

  it("share a client's limit", async () => {
    const statuses = (await postAtOnce(cluster, '/oauth/token', limited, MACHINE)).map(
      ({ status }) => status,
    );
    expect(statuses.sort()).to.eql([...Array(5).fill(200), ...Array(15).fill(429)]);
  });

  it('share the limit on failed sign-ins', async () => {
    const attempt = async (node, password) =>
      (await node.visitor().through((await app.begin()).url, { ...user, password })).status;
    for (const node of [...nodes, ...nodes]) expect(await attempt(node, 'wrong')).not.to.equal(429);
    expect(await onEach((node) => attempt(node, user.password))).to.eql([429, 429]);
  });

  for (const [what, end] of [
    ['a revocation', (tokens) => app.revoke(tokens.refresh_token)],
    ['a disabled account', () => nodes[0].core.accounts.disable(user.id)],
  ]) {
    it(`both honour ${what} at once`, async () => {
      const tokens = await app.signIn(user);
      expect(await activeOnEach(tokens.access_token)).to.eql([true, true]);
      await end(tokens);
      expect(await activeOnEach(tokens.access_token)).to.eql([false, false]);
      const answers = await onEach((node) =>
        node.post('/oauth/token', shop, refreshing(tokens.refresh_token)),
      );
      expect(answers.map(({ body }) => body.error)).to.eql(['invalid_grant', 'invalid_grant']);
    });
  }

  it('both honour a changed client at once', async () => {
    const { clients } = nodes[0].core;
    const input = { grant_types: ['client_credentials'], scope: 'orders:read', resources: [ORDERS] };
    const { client, secret } = await clients.create(input);
    const outcomes = (client_secret) =>
      onEach(async (node) => {
        const { status } = await node.post('/oauth/token', { client_id: client.id, client_secret }, MACHINE);
        return status;
      });
    expect(await outcomes(secret)).to.eql([200, 200]);
    const rotated = await clients.rotateSecret(client.id, 0);
    expect([await outcomes(secret), await outcomes(rotated.secret)].flat()).to.eql([401, 401, 200, 200]);
    await clients.update(client.id, { grant_types: [] });
    expect(await outcomes(rotated.secret)).to.eql([400, 400]);
  });

  it('both sign with a rotated key, and drop a deleted one, within 5 s', async () => {
    const signers = () =>
      onEach(async (node) => {
        const { body } = await node.post('/oauth/token', robot, MACHINE);
        return decodeProtectedHeader(body.access_token).kid;
      });
    const [old] = await signers();
    await nodes[0].core.keys.rotate({ now: true });
    await nodes[0].core.keys.delete(old);
    await eventually(async () => {
      const [first, second] = await signers();
      expect(first).to.equal(second).and.not.equal(old);
      for (const node of nodes)
        expect(await keyIds(node))
          .to.include(first)
          .and.not.include(old);
    }, 5000);
  });

  for (const field of ['email', 'username']) {
    it(`make one account from 20 simultaneous creations of one ${field}`, async () => {
      const fields = { [field]: field === 'email' ? 'wanted@example.com' : 'wanted', password: undefined };
      const results = await Promise.allSettled(
        Array.from({ length: 20 }, (_, index) => nodes[index % 2].addUser(fields)),
      );
      const outcomes = results.map(({ reason }) => reason?.code ?? 'made').sort();
      expect(outcomes).to.eql([...Array(19).fill('conflict'), 'made']);
    });
  }

  it('treat operators in a form, a query or JSON as text, or refuse them', async () => {
    const visitor = cluster.visitor();
    const page = await visitor.open((await app.begin()).url);
    const { password } = user;
    for (const fields of [{ 'identifier[$ne]': 'x' }, { identifier: '{"$ne":null}' }]) {
      const view = await visitor.submit(page, { ...fields, password });
      expect(view.status).to.be.within(400, 499);
    }
    const { url } = await app.begin();
    url.searchParams.delete('client_id');
    url.searchParams.set('client_id[$ne]', 'x');
    expect((await visitor.open(url)).status).to.equal(400);
    const body = JSON.stringify({ ...MACHINE, client_id: { $ne: null }, client_secret: { $ne: null } });
    const headers = { 'content-type': 'application/json' };
    expect((await cluster.fetch('/oauth/token', { method: 'POST', headers, body })).status).to.equal(400);
  });
});
