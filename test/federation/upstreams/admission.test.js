import { expect } from 'chai';
import { useServer } from '../../support/server.js';
import { CONNECTIONS } from './rig.js';
import { STAND_IN_CLIENT, startStandIn } from './stand-in.js';

const [OURS, THEIRS] = ['a', 'b'].map((digit) => `${digit.repeat(8)}-1111-4111-8111-111111111111`);
const CONSUMERS = '9188040d-6c67-4c5b-b112-36a304b66dad';

describe('who may come from Google and Microsoft', () => {
  let standIn;
  let people = 0;
  const server = useServer(async () => {
    standIn = await startStandIn();
    const [google, microsoft] = [
      { preset: 'google', issuer: standIn.origin },
      { preset: 'microsoft', base_url: standIn.origin },
    ];
    const upstreams = [
      { id: 'workspace', ...google, domains: ['Example.com'] },
      { id: 'gmail', ...google, domains: ['gmail.com', 'müller.example'] },
      { id: 'tenants', ...microsoft, tenants: [OURS.toUpperCase()] },
      { id: 'domains', ...microsoft, domains: ['example.com'] },
      { id: 'both', ...microsoft, domains: ['example.com'], tenants: [OURS] },
    ];
    return { upstreams: upstreams.map((one) => ({ ...one, ...STAND_IN_CLIENT })) };
  });
  after(() => standIn.stop());

  function person({ at = 'example.com', sub = `p${++people}`, ...more }) {
    const iss = more.tid ? `${standIn.origin}/${more.tid}/v2.0` : standIn.origin;
    return { claims: { iss, sub, email: `${sub}@${at}`, email_verified: true, ...more } };
  }
  const setOut = async (id, visitor = server.visitor()) =>
    (await visitor.submit(await visitor.open('/sign-in'), {}, { form: `form[action$="/${id}/start"]` })).url;
  const arrive = async (id, who, visitor = server.visitor()) =>
    visitor.open(standIn.grant(await setOut(id, visitor), who));
  const expectRefused = ({ status, text }) =>
    expect([status, /not from an organisation/.test(text)]).to.eql([403, true]);

  for (const [id, said, admitted] of [
    ['workspace', { hd: 'example.com', at: 'alias.example' }, true],
    ['workspace', {}, false],
    ['workspace', { hd: 'sub.example.com' }, false],
    ['workspace', { hd: ['example.com'] }, false],
    ['gmail', { at: 'gmail.com' }, true],
    ['gmail', { at: 'gmail.com', email_verified: false }, false],
    ['gmail', { hd: 'xn--mller-kva.example' }, true],
    ['tenants', { tid: OURS, xms_edov: '1' }, true],
    ['tenants', { tid: THEIRS, xms_edov: true }, false],
    ...[true, 1, '1', 'True'].map((xms_edov) => ['domains', { tid: THEIRS, xms_edov }, true]),
    ...[undefined, false, 0, '0', 'false', ['1']].map((xms_edov) => [
      'domains',
      { tid: THEIRS, xms_edov },
      false,
    ]),
    ['domains', { tid: CONSUMERS, xms_edov: true }, false],
    ['both', { tid: OURS, xms_edov: true }, true],
    ['both', { tid: OURS, xms_edov: true, at: 'guest.example' }, false],
    ['both', { tid: THEIRS, xms_edov: true }, false],
  ]) {
    it(`${admitted ? 'admits' : 'refuses'} ${JSON.stringify(said)} at ${id}`, async () => {
      const who = person(said);
      const view = await arrive(id, who);
      expect(Boolean(await server.core.accounts.findByLogin(who.claims.email))).to.equal(admitted);
      if (!admitted) expectRefused(view);
    });
  }

  it('refuses somebody who is linked and has left, and logs the setting', async () => {
    expect((await arrive('workspace', person({ sub: 'leaver', hd: 'example.com' }))).status).to.equal(200);
    expectRefused(await arrive('workspace', person({ sub: 'leaver', hd: 'rival.example' })));
    expect(JSON.stringify(server.logs)).to.include(
      'domains of the upstream workspace: rival.example is not listed',
    );
  });

  it('refuses to link an outsider', async () => {
    const visitor = server.visitor();
    const view = await visitor.through(CONNECTIONS, await server.addUser());
    const there = await visitor.submit(view, { upstream: 'workspace' }, { form: 'form.panel' });
    expectRefused(await visitor.open(standIn.grant(there.url, person({}))));
  });

  it("narrows Google's chooser to the domain", async () => {
    expect((await setOut('workspace')).searchParams.get('hd')).to.equal('example.com');
    expect((await setOut('gmail')).searchParams.has('hd')).to.equal(false);
  });
});
