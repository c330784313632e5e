import { expect } from 'chai';
import { adminRoutes } from '../../dist/pages/admin/routes.js';
import { addUserWithTotp, nextCode } from '../support/factors.js';
import { useServer } from '../support/server.js';
import { signedInAdministrator, useConsole } from './support.js';

describe('every route of the console', () => {
  const { server, admin } = useConsole();
  let target;
  before(async () => (target = await server.addUser()));

  const tokenOf = async (visitor) =>
    (await visitor.open('/sign-in?again=1')).dom.querySelector('[name=csrf]').getAttribute('value');
  /** What each route answers, to a request that is in order apart from who sends it and from where. */
  async function walk(
    visitor,
    { routes = adminRoutes, headers, csrf, id = target.id, query = 'id=shop' } = {},
  ) {
    const token = csrf ?? (await tokenOf(visitor));
    const answers = {};
    for (const { method, path, readBody } of routes) {
      const body = method === 'POST' ? (readBody ? new FormData() : new URLSearchParams()) : undefined;
      body?.set('csrf', token);
      const url = `${server.issuer}${path.replace(':kind', 'web').replace(/:\w+/g, id)}?${query}`;
      const response = await visitor.send(url, { method, body, headers });
      await response.arrayBuffer();
      answers[`${method} ${path}`] = response.headers.get('location')?.split('?')[0] ?? response.status;
    }
    expect(routes).to.have.length.above(20);
    return answers;
  }
  const otherThan = (expected, answers) =>
    Object.entries(answers).filter(([, answer]) => answer !== expected);
  const posts = adminRoutes.filter(({ method }) => method === 'POST');

  it('sends a stranger to sign in', async () => {
    expect(otherThan('/sign-in', await walk(server.visitor()))).to.eql([]);
  });

  it('refuses a person without the role', async () => {
    const visitor = server.visitor();
    await visitor.through('/sign-in', await server.addUser({ roles: ['editor', 'Admin'] }));
    expect(otherThan(403, await walk(visitor))).to.eql([]);
    expect((await visitor.open('/admin/users')).heading).to.equal('For administrators only');
  });

  it('refuses one who has just lost it', async () => {
    const { account, visitor } = await signedInAdministrator(server);
    expect((await visitor.open('/admin/users')).status).to.equal(200);
    await server.core.accounts.setRoles(account.id, []);
    expect(otherThan(403, await walk(visitor))).to.eql([]);
  });

  for (const [name, options] of Object.entries({
    'from another site': { headers: { 'sec-fetch-site': 'cross-site' } },
    'from a sibling host': { headers: { origin: 'https://other.localhost' } },
    'without the token': { csrf: '' },
  })) {
    it(`refuses an administrator's POST ${name}`, async () => {
      expect(otherThan(403, await walk(admin.visitor, { routes: posts, ...options }))).to.eql([]);
      expect((await server.core.accounts.get(target.id)).stamp).to.equal(target.stamp);
    });
  }

  it('lets an administrator through, and has no fault for an empty form or a strange id', async () => {
    const strange = ['%00', '%E0%A4%A', 'x'.repeat(3000)].map((id) => ({
      id,
      query: `id=${id}&cursor=${id}&search=${id}&once=${id}`,
    }));
    for (const options of [{ id: (await server.addUser()).id }, ...strange]) {
      const answers = Object.entries(await walk(admin.visitor, options));
      expect(answers.filter(([, answer]) => answer >= 500 || [403, '/sign-in'].includes(answer))).to.eql([]);
    }
  });

  it('asks for a new sign-in after lifetimes.admin_sign_in', async () => {
    server.clock.advance(12 * 3_600_000);
    expect((await admin.open('/account')).heading).to.equal('Profile');
    expect(otherThan('/sign-in', await walk(admin.visitor))).to.eql([]);
  });
});

describe('the console on a public issuer', () => {
  const server = useServer({ issuer: 'https://id.example.com' });

  it('opens to no session without a second factor, not even one from before the role was given', async () => {
    const [user, visitor] = [await server.addUser(), server.visitor()];
    await visitor.through('/sign-in', user);
    await server.core.accounts.setRoles(user.id, ['admin']);
    expect((await visitor.open('/admin/users')).url.pathname).to.match(/^\/step-up/);

    const [careful, browser] = [await addUserWithTotp(server, { roles: ['admin'] }), server.visitor()];
    const second = await browser.through('/admin/users', careful);
    expect((await browser.submit(second, { otp: nextCode(server, careful.seed) })).heading).to.equal(
      'People',
    );
  });
});
