import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { expect } from 'chai';
import * as guard from 'sallyport/guard';

const { and, expressGuard, hasScope, introspection, isOwner, jwt, koaGuard, pathVersions, perAddress } =
  guard;
const usual = { issuer: 'http://127.0.0.1:1', audience: 'urn:api' };

describe('setting the guard up', () => {
  for (const [mistake, message] of [
    [() => jwt({ ...usual, audience: undefined }), 'audience'],
    [() => jwt({ ...usual, audience: [] }), 'audience'],
    [() => jwt({ ...usual, issuer: 'localhost:3000' }), 'issuer is required'],
    [() => jwt({ ...usual, algorithms: ['HS256'] }), 'public-key algorithms'],
    [() => jwt({ ...usual, requireDPoP: true }), 'unknown option "requireDPoP"'],
    [() => introspection({ ...usual, clientId: 'a' }), 'clientSecret'],
    [
      () => introspection({ ...usual, clientId: 'a', clientSecret: 'b', cache: 10 }),
      'cache must be a duration',
    ],
    [() => koaGuard({ throttles: [] }), 'unknown option "throttles"'],
    [() => koaGuard()({ permission: guard.isAdmin }), 'unknown option "permission"'],
    [() => koaGuard()({ permit: hasScope }), 'expected a permission'],
    [() => koaGuard()({ permit: false }), 'expected a permission'],
    [() => koaGuard()({ permit: [] }), 'at least one permission'],
    [() => koaGuard()({ permit: and(guard.isAdmin, isOwner()) }), 'give the route `load`'],
    [() => koaGuard({ permit: guard.allowAny })(hasScope('a')), 'unknown option "check"'],
    [() => koaGuard({ permit: guard.allowAny })(isOwner), 'expected an object of options'],
    [() => koaGuard({ throttle: '10/m' })(), 'throttle takes throttles'],
    [() => koaGuard({ authenticate: jwt })(), 'authenticate takes authenticators'],
    [() => koaGuard().metadata(), 'needs the option `metadata`'],
    [() => expressGuard({ authenticate: jwt(usual), metadata: true }), 'http or https URL'],
    [() => expressGuard()({ headers: {} }), 'guard(), not guard'],
    [() => koaGuard({ permit: guard.allowAny })({ permit: guard.isAdmn }), 'permit is undefined'],
    [() => guard.accessToken(() => ({}), { requireDPoP: true }), 'unknown option "requireDPoP"'],
    [() => guard.accessToken({ cookie: 'access' }), 'takes a function'],
    [() => isOwner('userId', { claims: 'user_id' }), 'unknown option "claims"'],
    [() => guard.memoryWindows({ max: 10 }), 'unknown option "max"'],
    [() => guard.memoryWindows({ maxKeys: 0 }), 'at least 1'],
    [() => guard.redisWindows('redis://127.0.0.1:1'), 'an ioredis client'],
    [() => guard.redisWindows({ evalsha() {} }, { keyPrefix: 'a' }), 'unknown option "keyPrefix"'],
    [() => hasScope(), 'is required'],
    [() => perAddress('10/fortnight'), 'expected a rate'],
    [() => perAddress(undefined), 'expected a rate'],
    [() => pathVersions({ allowed: ['v1'], default: 'v2' }), 'must be an allowed one'],
  ]) {
    it(`throws for ${String(mistake).slice(6)}`, () => expect(mistake).to.throw(message));
  }

  it('works through require', () => {
    const script = 'console.log(typeof require("sallyport/guard").koaGuard)';
    const cwd = new URL('../..', import.meta.url);
    expect(execFileSync(process.execPath, ['-e', script], { cwd, encoding: 'utf8' })).to.equal('function\n');
  });

  it('needs no framework and none of the server, in its code or its types', () => {
    const folder = new URL('../../dist/guard/', import.meta.url);
    const outside = readdirSync(folder, { recursive: true })
      .filter((name) => /\.[jt]s$/.test(name))
      .flatMap((name) => {
        const file = new URL(name, folder);
        const imported = [...readFileSync(file, 'utf8').matchAll(/(?:from |import[ (])['"]([^'"]+)['"]/g)];
        const isInside = (path) => path.startsWith('.') && new URL(path, file).href.startsWith(folder.href);
        return imported
          .map(([, path]) => path)
          .filter((path) => !path.startsWith('node:') && !isInside(path));
      });
    expect([...new Set(outside)]).to.have.members(['ipaddr.js', 'jose', 'lru-cache', 'proxy-addr']);
  });
});
