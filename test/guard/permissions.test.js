import { expect } from 'chai';
import * as guard from 'sallyport/guard';
import { as, byHeader, describeAdapters } from './api.js';

const { allowAny, and, hasRole, hasScope, isAdmin, isAuthenticated, isOwner, not, or, withMessage } = guard;

describeAdapters("the guard's permissions", (start) => {
  const callers = [
    {},
    as('ada', { scopes: ['read'] }),
    as('bob', { scopes: ['read', 'write'], roles: ['admin'] }),
  ];
  const load = () => ({ owner: 'ada' });

  for (const [name, permit, expected] of [
    ['no permission', undefined, [401, 403, 403]],
    ['allowAny', allowAny, [200, 200, 200]],
    ['isAuthenticated', isAuthenticated, [401, 200, 200]],
    ['isAdmin', isAdmin, [401, 403, 200]],
    ['hasScope', hasScope('read', 'write'), [401, 403, 200]],
    ['a part of a scope', hasScope('rea'), [401, 403, 403]],
    ['hasRole', hasRole('admin', 'editor'), [401, 403, 403]],
    ['a list', [hasScope('read'), not(isAdmin)], [401, 200, 403]],
    ['isOwner', isOwner(), [401, 200, 403]],
    ['owner or administrator', or(isOwner(), isAdmin), [401, 200, 200]],
    ['administrator or owner with a scope', or(isAdmin, and(isOwner(), hasScope('write'))), [401, 403, 200]],
    ['anyone known but the owner', and(isAuthenticated, not(isOwner())), [401, 403, 200]],
    [
      'an asynchronous rule',
      { check: async ({ principal }) => principal?.subject === 'bob' },
      [401, 403, 200],
    ],
  ]) {
    it(`answer nobody, the owner and an administrator under ${name}`, async () => {
      const api = await start({ authenticate: byHeader }, { '/': { permit, load } });
      expect(await Promise.all(callers.map((caller) => api.status('/', caller)))).to.eql(expected);
    });
  }

  it('let anyone read under isAuthenticatedOrReadOnly', async () => {
    const api = await start({ authenticate: byHeader, permit: guard.isAuthenticatedOrReadOnly });
    const inits = [{}, { method: 'HEAD' }, { method: 'DELETE' }, { method: 'DELETE', ...as('ada') }];
    expect(await Promise.all(inits.map((init) => api.status('/', init)))).to.eql([200, 200, 401, 200]);
  });

  it('are replaced by a route, and give 403 where there is no way to authenticate', async () => {
    const routes = { '/': {}, '/open': { permit: allowAny }, '/shut': { authenticate: false } };
    const api = await start({ authenticate: byHeader, permit: isAuthenticated }, routes);
    expect([await api.status('/'), await api.status('/open'), await api.status('/shut', as('ada'))]).to.eql([
      401, 200, 403,
    ]);
  });

  it('explain a refusal in a problem document and a challenge', async () => {
    const routes = {
      '/': { permit: hasScope('write') },
      '/own': { permit: withMessage(isAdmin, 'Staff only.', 'staff') },
    };
    const api = await start({ authenticate: byHeader }, routes);
    const { body, headers, challenge } = await api('/', as('ada'));
    expect(headers.get('content-type')).to.equal('application/problem+json');
    expect(body).to.include({
      type: 'about:blank',
      title: 'Forbidden',
      status: 403,
      code: 'insufficient_scope',
    });
    expect(challenge).to.include('error="insufficient_scope", scope="write"');
    expect((await api('/own', as('ada'))).body).to.include({ code: 'staff', detail: 'Staff only.' });
  });

  it('hand the loaded object on, give 404 for none, and load nothing for a caller already refused', async () => {
    const asked = [];
    const find = async ({ request: { params } }) =>
      asked.push(params.id) && { 1: { owner: 'ada' } }[params.id];
    const api = await start({ authenticate: byHeader }, { '/:id': { permit: isOwner(), load: find } });
    expect((await api('/1', as('ada'))).body.object).to.eql({ owner: 'ada' });
    expect([await api.status('/2', as('ada')), await api.status('/3')]).to.eql([404, 401]);
    expect(asked).to.eql(['1', '2']);
  });

  it('check an object that the handler loads', async () => {
    const handle = (access) => access.checkObject({ owner: 'ada' });
    const api = await start(
      { authenticate: byHeader },
      { '/': { permit: isOwner(), load: 'handler', handle } },
    );
    expect((await api('/', as('ada'))).body).to.eql({ owner: 'ada' });
    expect((await api('/', as('bob'))).body).to.include({ status: 403, code: 'permission_denied' });
  });

  it('match an owner by a claim, never two absent ids, and never a machine', async () => {
    const permit = isOwner((order) => order.user, { claim: 'external_id' });
    const api = await start(
      { authenticate: byHeader, permit },
      { '/': { load: () => ({ user: 7 }) }, '/orphan': { load: () => ({}) } },
    );
    const claims = { external_id: '7' };
    expect(await api.status('/', as('ada', { claims }))).to.equal(200);
    expect(await api.status('/', as('job', { claims, isMachine: true }))).to.equal(403);
    expect(await api.status('/orphan', as('ada'))).to.equal(403);
  });

  it('keep the door shut when a rule fails, whatever it throws', async () => {
    for (const thrown of [new Error('broken'), 'route', 0]) {
      const api = await start({ permit: not({ check: () => Promise.reject(thrown) }) });
      expect(await api.status('/')).to.equal(500);
    }
  });

  it("can be left to the app's error handling", async () => {
    const api = await start({ authenticate: byHeader, permit: isAdmin, refusals: 'throw' });
    const { status, headers, challenge } = await api('/');
    expect([status, challenge]).to.eql([401, 'Bearer realm="api"']);
    expect(headers.get('content-type')).to.match(/^text\//);
  });
});
