import { expect } from 'chai';
import { decodeJwt } from 'jose';
import { rotateSecret, surveySecrets } from '../../../dist/core/operations/secret/rotate.js';
import { dpopProof, keyPair } from '../../advanced/support.js';
import { apiSettings, call, operatorToken } from '../../api/support.js';
import { refusal } from '../../support/app.js';
import { addUserWithTotp, afterPassword, nextCode } from '../../support/factors.js';
import { useNodes } from '../../support/nodes.js';
import { notes, robot, SECRET, shop } from '../../support/settings.js';
import { byKind, NEW, STEP, THIRD } from './support.js';

const MACHINE = { grant_type: 'client_credentials' };
const DEVICE = 'urn:ietf:params:oauth:grant-type:device_code';
const hidden = {
  ...shop,
  client_id: 'hidden',
  subject_type: 'pairwise',
  backchannel_logout_uri: 'http://127.0.0.1:9/logout',
};
const tv = { client_id: 'tv', grant_types: [DEVICE] };
const settings = { ...apiSettings, clients: [...apiSettings.clients, hidden, tv] };

describe('a change of secret', () => {
  const nodes = useNodes();
  const start = (step, more) => nodes.start({ ...settings, ...step, ...more });
  const restart = (step) => nodes.restart({ ...settings, ...step });
  /** Two nodes in the middle of the rollout, each way round. */
  async function mixed(more) {
    const [old, fresh] = [await start(STEP.knowing, more), await start(STEP.writing, more)];
    return [
      [old, fresh],
      [fresh, old],
    ];
  }
  const storedClient = async ({ core }, client_id) => ({
    client_id,
    client_secret: (
      await core.clients.create({ client_id, grant_types: ['client_credentials'], scope: 'admin' })
    ).secret,
  });
  const statusOf = async (node, client) => (await node.post('/oauth/token', client, MACHINE)).status;
  async function passesWith(node, user, otp) {
    const { visitor, view } = await afterPassword(node, user);
    return !(await visitor.submit(view, { otp }, { form: 'form:has([name=otp])' })).has('[name=otp]');
  }

  describe('between nodes that write with different secrets', () => {
    it('carries a sign-in from one to the other, with its cookies and forms', async () => {
      for (const [one, other] of await mixed()) {
        const [user, visitor] = [await one.addUser(), one.visitor()];
        const flow = await (await one.app(notes)).begin();
        const form = await visitor.open(flow.url);
        visitor.server = other;
        const consent = await visitor.submit(form, { identifier: user.email, password: user.password });
        visitor.server = one;
        const tokens = await flow.finish(await visitor.submit(consent, { decision: 'allow' }));
        expect(tokens.claims().sub).to.equal(user.id);
      }
    });

    it('gives a refresh token one successor', async () => {
      for (const pair of await mixed()) {
        const apps = await Promise.all(pair.map((node) => node.app(shop)));
        const { refresh_token } = await apps[0].signIn(await pair[0].addUser());
        const [first, second] = await Promise.all(apps.map((app) => app.refresh(refresh_token)));
        expect(first.refresh_token).to.equal(second.refresh_token);
      }
    });

    it("takes the other's DPoP nonce, and no made-up one", async () => {
      const key = await keyPair();
      const ask = async (node, nonce) =>
        node.post('/oauth/token', robot, MACHINE, {
          dpop: await dpopProof(key, 'POST', `${node.issuer}/oauth/token`, { nonce }),
        });
      for (const [one, other] of await mixed({ dpop: { require_nonce: true } })) {
        const nonce = (await ask(one)).headers.get('dpop-nonce');
        expect((await ask(other, nonce)).body.token_type).to.equal('DPoP');
        expect((await ask(other, 'A'.repeat(43))).body.error).to.equal('use_dpop_nonce');
      }
    });

    it("finds the other's user code", async () => {
      for (const [one, other] of await mixed()) {
        const { user_code } = (await one.post('/oauth/device', tv, { scope: 'openid' })).body;
        expect((await other.core.deviceCodes.findPending(user_code, 'anybody')).clientId).to.equal('tv');
      }
    });

    it("replays the other's answer to an Idempotency-Key", async () => {
      for (const [index, pair] of (await mixed()).entries()) {
        const request = {
          token: await operatorToken(pair[0]),
          body: { email: `once${index}@example.com` },
          headers: { 'idempotency-key': `key-${index}` },
        };
        const [first, second] = [
          await call(pair[0], 'POST /users', request),
          await call(pair[1], 'POST /users', request),
        ];
        expect([second.status, second.body.id]).to.eql([201, first.body.id]);
      }
    });

    it("knows the other's browser, and counts failed sign-ins together", async () => {
      for (const [one, other] of await mixed()) {
        const user = await one.addUser();
        const marks = one.core.signInLimits.withMark(user, []);
        const keysOn = async (node, held) =>
          (await node.core.signInLimits.for(user.email, user, held)).map(({ key }) => key);
        expect((await keysOn(other, marks))[0]).to.match(/^sign-in:browser:/);
        expect(await keysOn(other, [])).to.eql(await keysOn(one, []));
        const moved = other.core.signInLimits.withMark(user, marks);
        expect(moved).to.have.length(1).and.not.eql(marks);
      }
    });

    it("takes a client's secret on both, and moves it over only when they agree", async () => {
      const [[old, fresh]] = await mixed();
      const clients = [await storedClient(old, 'early'), await storedClient(fresh, 'late')];
      const waiting = async () => byKind((await surveySecrets(fresh.core)).dependents).client_secret?.ids;
      for (const node of [old, fresh])
        for (const client of clients) expect(await statusOf(node, client)).to.equal(200);
      expect(await waiting()).to.eql(['early']);
      await nodes.stop(old);
      expect(await statusOf(fresh, { ...clients[0], client_secret: 'another' })).to.equal(401);
      expect(await waiting()).to.eql(['early']);
      expect(await statusOf(fresh, clients[0])).to.equal(200);
      expect(await waiting()).to.equal(undefined);
    });

    it('refuses to rotate', async () => {
      for (const [node] of await mixed())
        expect((await refusal(rotateSecret(node.core))).code).to.equal('other_secret_in_use');
    });
  });

  it('keeps sessions, pairwise subjects and sids through two changes', async () => {
    let node = await start(STEP.before);
    const [user, visitor] = [await node.addUser(), node.visitor()];
    const { id_token, refresh_token } = await (await node.app(hidden)).signIn(user, {}, visitor);
    const { sub, sid } = decodeJwt(id_token);
    expect([sub.length, sid.length]).to.eql([43, 43]);
    for (const step of [
      STEP.writing,
      STEP.after,
      { secret: THIRD, previous_secrets: [NEW] },
      { secret: THIRD },
    ]) {
      visitor.server = node = await restart(step);
      const flow = await (await node.app(hidden)).begin({ prompt: 'none', scope: 'openid' });
      expect((await flow.finish(await visitor.open(flow.url))).claims()).to.include({ sub, sid });
      await rotateSecret(node.core);
    }
    expect((await (await node.app(hidden)).refresh(refresh_token)).claims()).to.include({ sub, sid });
  });

  it('lists what it cannot move, and just that stops working without the old secret', async () => {
    let node = await start(STEP.before);
    const user = await addUserWithTotp(node);
    const [idle, busy] = [await storedClient(node, 'idle'), await storedClient(node, 'busy')];
    const link = await node.core.links.issue('test', { for: 'later' }, 3_600_000);
    node = await restart(STEP.writing);
    const later = await addUserWithTotp(node);
    expect(await passesWith(node, user, user.recoveryCodes[0])).to.equal(true);
    await statusOf(node, busy);

    const { client_secret, recovery_codes } = byKind((await rotateSecret(node.core)).dependents);
    expect(client_secret).to.deep.include({ count: 1, ids: ['idle'], until: null });
    expect(recovery_codes).to.deep.include({ count: 1, ids: [user.id], until: null });
    expect(
      (await node.core.directory.audit.list({ limit: 5 }, { type: 'secret.rotated' })).items,
    ).to.have.length(1);

    node = await restart(STEP.after);
    expect(await node.core.links.peek('test', link)).to.eql({ for: 'later' });
    expect(await passesWith(node, user, nextCode(node, user.seed))).to.equal(true);
    expect(await passesWith(node, later, later.recoveryCodes[0])).to.equal(true);
    expect(await passesWith(node, user, user.recoveryCodes[1])).to.equal(false);
    expect((await node.core.factors.list(user.id)).recoveryCodesLeft).to.equal(0);
    expect([await statusOf(node, busy), await statusOf(node, idle)]).to.eql([200, 401]);
    expect(byKind((await rotateSecret(node.core)).unreadable)).to.have.keys(
      'client_secret',
      'recovery_codes',
    );
    expect(await statusOf(await restart(STEP.writing), idle)).to.equal(200);
  });

  it('says until when short-lived things need the old secret, and then lists nothing', async () => {
    let node = await start(STEP.before);
    await node.visitor().open((await (await node.app(notes)).begin()).url);
    await node.post('/oauth/device', tv, { scope: 'openid' });
    const request = {
      token: await operatorToken(node),
      body: { email: 'once@example.com' },
      headers: { 'idempotency-key': 'key' },
    };
    await call(node, 'POST /users', request);
    node = await restart(STEP.writing);
    const { dependents } = await rotateSecret(node.core);
    expect(byKind(dependents)).to.have.keys('interaction', 'user_code', 'receipt', 'browser');
    const retry = await call(await restart(STEP.after), 'POST /users', request);
    expect([retry.status, retry.body.code]).to.eql([409, 'idempotency_answer_lost']);

    node = await restart(STEP.writing);
    nodes.clock.advance(Math.max(...dependents.map(({ until }) => Date.parse(until))) - nodes.clock.now());
    expect(await surveySecrets(node.core)).to.eql({ dependents: [], unreadable: [] });
  });

  it('seals a waiting job again, and leaves one that a server may be running', async () => {
    let node = await start(STEP.before);
    const waiting = await node.core.jobs.draft('later-kind', { n: 1 }, { delay: 3_600_000 });
    const soon = await node.core.jobs.draft('later-kind', { n: 2 }, { delay: 69_000 });
    for (const job of [waiting, soon]) await node.core.jobs.records.insert(job);
    node = await restart(STEP.writing);
    expect(byKind((await rotateSecret(node.core)).dependents).job.ids).to.eql([soon.id]);
    const { jobs, keyring } = (await restart(STEP.after)).core;
    expect(await keyring.open('job', (await jobs.records.get(waiting.id)).sealed)).to.eql({ n: 1 });
  });

  describe('stops the start', () => {
    const refused = async (step) => (await refusal(restart(step))).message;

    it('under secrets of which none is right, or without the old one before the rotation', async () => {
      await start(STEP.before);
      expect(await refused({ secret: NEW, previous_secrets: [THIRD] })).to.include('was created with');
      await restart(STEP.writing);
      expect(await refused(STEP.after)).to.include('list the original under `previous_secrets`');
    });

    it('under the old secret alone, once the new one has been used', async () => {
      await start(STEP.before);
      await restart(STEP.writing);
      expect(await refused(STEP.before)).to.include('a secret that is not configured');
      await rotateSecret((await restart(STEP.writing)).core);
      expect(await refused(STEP.before)).to.include('last rotated to');
      expect(await refused({ secret: THIRD, previous_secrets: [SECRET] })).to.include('last rotated to');
    });

    it('of a node whose secret a running one does not know', async () => {
      await start(STEP.before);
      expect((await refusal(start(STEP.writing))).message).to.include('A running server does not know');
      await start(STEP.before);
    });
  });

  it('can be taken back', async () => {
    await start(STEP.before);
    const user = await addUserWithTotp(await restart(STEP.writing));
    await rotateSecret((await restart(STEP.knowing)).core);
    const node = await restart(STEP.before);
    expect(await passesWith(node, user, nextCode(node, user.seed))).to.equal(true);
  });
});
