import { expect } from 'chai';
import { acceptVersions, allowAny, denyAll, pathVersions, queryVersions } from 'sallyport/guard';
import { describeAdapters } from './api.js';

describeAdapters("the guard's versions", (start) => {
  const allowed = ['v1', 'v2'];
  const handle = ({ version, urlFor }) => [version, urlFor('v2')];
  const apiWith = (version, path = '/{*rest}') =>
    start({ version, permit: allowAny, baseUrl: 'https://a.test' }, { [path]: { handle } });

  it('come from the path, after a prefix', async () => {
    const api = await apiWith(pathVersions({ allowed, default: 'v1', prefix: '/api' }));
    expect((await api('/api/v1/users/v1?a=b')).body).to.eql(['v1', 'https://a.test/api/v2/users/v1?a=b']);
    expect((await api('/api/users/v2')).body).to.eql(['v1', 'https://a.test/api/v2/users/v2']);
    expect((await api('/api/v3/users')).body).to.deep.include({
      status: 404,
      code: 'unknown_version',
      allowed,
    });
  });

  it("come from a route's parameter", async () => {
    const api = await apiWith(pathVersions({ allowed, default: 'v1' }), '/shop/:version/orders');
    expect((await api('/shop/v1/orders')).body).to.eql(['v1', 'https://a.test/shop/v2/orders']);
    expect(await api.status('/shop/beta/orders')).to.equal(404);
  });

  it('come from the query', async () => {
    const api = await apiWith(queryVersions({ allowed, default: 'v1' }));
    expect((await api('/a?b=c')).body).to.eql(['v1', 'https://a.test/a?b=c&version=v2']);
    expect((await api('/a?version=v2')).body[0]).to.equal('v2');
    expect([await api.status('/a?version=v3'), await api.status('/a?version=v1&version=v2')]).to.eql([
      404, 404,
    ]);
  });

  it('come from Accept, by preference, and every answer varies with it', async () => {
    const api = await apiWith(acceptVersions({ allowed, default: 'v1' }));
    const accepting = (accept) => api('/a', { headers: { accept } });
    const chosen = await accepting('a/b;version=v3, a/b;version=v1;q=0.2, a/b; Version="v2"; q=0.5');
    expect([chosen.body[0], chosen.headers.get('vary')]).to.eql(['v2', 'Accept']);
    expect((await accepting('*/*')).body[0]).to.equal('v1');
    const { status, body, headers } = await accepting('application/json; version=v3');
    expect([status, body.detail, headers.get('vary')]).to.eql([
      406,
      'Unknown version. Allowed: v1, v2.',
      'Accept',
    ]);
  });

  it('are required when there is no default, come first, and can be switched off', async () => {
    const api = await start(
      { version: queryVersions({ allowed }), permit: denyAll },
      { '/': {}, '/off': { version: false } },
    );
    expect([await api.status('/'), await api.status('/?version=v1'), await api.status('/off')]).to.eql([
      404, 403, 403,
    ]);
  });
});
