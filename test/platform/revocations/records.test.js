import { expect } from 'chai';
import { catchUp } from '../../../dist/core/platform/revocations/catch-up.js';
import { startTestServer } from '../../support/server.js';
import { signedIn, working } from './scene.js';

const DAY = 86_400_000;

describe('the record of revocations', () => {
  let server, core, records, beforeFiling;
  /** Lets a test hold up the write of a revocation. */
  const around = ({ directory, state }) => {
    const store = directory.records('revocations');
    const held = { ...store, insert: async (...args) => (await beforeFiling?.(), store.insert(...args)) };
    const recordsOf = (kind) => (kind === 'revocations' ? held : directory.records(kind));
    return { state, directory: { ...directory, records: recordsOf } };
  };
  beforeEach(async () => {
    beforeFiling = undefined;
    ({ core } = server = await startTestServer({}, { around }));
    records = core.directory.records('revocations');
  });
  afterEach(() => server.stop());

  it('spares a sign-in and a consent that came afterwards', async () => {
    const { user } = await signedIn(server);
    await core.consents.withdraw(user.id, 'shop');
    await core.sessions.revoke(user.id);
    const again = await signedIn(server, user);
    await catchUp(core);
    expect(await working(server, again)).to.eql(['cookie', 'access', 'refresh']);
  });

  it('ends a grant that the app got while its consent was being withdrawn', async () => {
    const { user } = await signedIn(server);
    let slipped;
    beforeFiling = async () => void (slipped = await signedIn(server, user));
    await core.consents.withdraw(user.id, 'shop');
    expect(await working(server, slipped)).to.eql(['cookie']);
  });

  it('ends what a node with a fast clock made', async () => {
    server.clock.advance(5000);
    const person = await signedIn(server);
    server.clock.advance(-5000);
    await core.sessions.revoke(person.user.id);
    expect(await working(server, person)).to.eql([]);
  });

  it('audits one of many simultaneous revocations of a token', async () => {
    const { app, tokens } = await signedIn(server);
    for (const token of [tokens.access_token, tokens.refresh_token])
      await Promise.all(Array.from({ length: 8 }, () => app.revoke(token)));
    const { items } = await core.directory.audit.list({ limit: 20 }, { type: 'token.revoked' });
    expect(items.map(({ details }) => details.token_type)).to.have.members(['access_token', 'refresh_token']);
  });

  it('is applied whole, however many pages it has and however many records share a time', async () => {
    const links = core.state.table('link');
    const [now, ids] = [core.clock.now(), Array.from({ length: 700 }, (_, n) => String(n))];
    await Promise.all(ids.map((id) => links.put(id, '', { expiresAt: now + DAY, owner: 'ada' })));
    await core.directory.loadRecords(
      'revocations',
      ids.map((id, n) => ({
        id,
        dueAt: now - DAY + Math.max(n, 450),
        until: now,
        targets: { ids: { link: [id] } },
      })),
    );
    await catchUp(core);
    expect(await links.listByOwner('ada')).to.eql([]);
    expect(Number(await core.state.marks.get('revocations-applied'))).to.be.within(now - 30_000, now);
  });

  it('files a revocation again if it arrives behind the watermark', async () => {
    const late = core.revocations.ofEntries('link', []);
    server.clock.advance(DAY);
    await core.revocations.file(late);
    expect((await records.get(late.id)).dueAt).to.be.at.least(late.dueAt + DAY);
  });

  it('is kept for the longest lifetime, and beyond it while a target could live', async () => {
    await core.sessions.revoke((await server.addUser()).id);
    await core.links.issue('test', {}, 45 * DAY, 'ada');
    await core.acts.commit(await core.links.ending('ada'));
    const left = [];
    for (const days of [30, 1, 31]) {
      server.clock.advance(days * DAY);
      await core.revocations.prune();
      left.push(await records.count(''));
    }
    expect(left).to.eql([2, 1, 0]);
  });
});
