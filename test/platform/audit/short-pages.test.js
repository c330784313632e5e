import { expect } from 'chai';
import { apiSettings, call, operatorToken } from '../../api/support.js';
import { succeed } from '../../cluster/rig.js';
import { account, event, idsOf, times } from '../../storage/samples.js';
import { writeConfig } from '../../support/process.js';
import { useServer } from '../../support/server.js';

describe('a match that lies behind thousands of near misses', function () {
  this.timeout(60_000);
  const server = useServer(apiSettings);
  let token, visitor, admin;

  before(async () => {
    [token, admin] = [await operatorToken(server), await server.addUser({ roles: ['admin'] })];
    await (visitor = server.visitor()).through('/sign-in', admin);
    const { accounts, audit } = server.core.directory;
    const now = server.clock.now();
    // Each has one of the two things that are asked for.
    await accounts.insertMany(
      times(4100, (n) =>
        account(`a${n}`, {
          username: `a${n}`,
          createdAt: now + n + 1,
          ...(n % 2 && { roles: ['admin'], status: 'disabled' }),
        }),
      ),
    );
    const nearMiss = (n) => (n % 2 ? { actor: 'cli' } : { type: 'token.revoked' });
    await audit.append([
      event(0, { at: now - 50_000, actor: 'cli', type: 'token.revoked' }),
      ...times(40_100, (n) => event(n + 1, { at: now - n, ...nearMiss(n) })),
    ]);
  });
  const events = 'actor=cli&type=token.revoked';

  it("is not on the API's first page, which has a cursor", async () => {
    for (const path of [`/audit-events?${events}`, '/users?role=admin&status=active']) {
      const { body } = await call(server, `GET ${path}`, { token });
      expect([body.items, typeof body.next]).to.eql([[], 'string']);
    }
  });

  it('is reached in the console, which never says that nothing matches', async () => {
    const first = await visitor.open(`/admin/audit?${events}`);
    expect(first.text).to.include('The next page searches older ones');
    const second = await visitor.open(first.dom.querySelector('[rel=next]').getAttribute('href'));
    expect(second.dom.querySelectorAll('.events li')).to.have.length(1);
    expect((await visitor.open('/admin/users?role=admin&status=active')).text).to.include(admin.email);
  });

  it('is exported', async () => {
    const link = (await visitor.open(`/admin/audit?${events}`)).link('Export JSON Lines');
    const headers = { authorization: `Bearer ${token}` };
    for (const answer of [
      await visitor.send(link),
      await server.fetch(`/api/v1/audit-events/export?format=jsonl&${events}`, { headers }),
    ])
      expect(JSON.parse(await answer.text()).id).to.equal(event(0).id);
  });

  it('is listed by the command', async () => {
    writeConfig(server.stores, { issuer: server.issuer });
    const { stdout } = await succeed(
      server.stores,
      'users list --role admin --status active --json'.split(' '),
    );
    expect(idsOf(JSON.parse(stdout).items)).to.eql([admin.id]);
  });

  it('still counts as an administrator, so that setup stays closed', async () => {
    expect(await server.core.accounts.hasAdministrator()).to.equal(true);
    expect(await server.core.accounts.hasAdministrator(admin.id)).to.equal(false);
  });
});
