import { execFile, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { useChromium } from '../support/chromium.js';
import { eventually } from '../support/process.js';
import { documented, inRoot, jsonAt, useRig } from './rig.js';

const MODULE = inRoot('test/interop/go-oidc');

describe('go-oidc', () => {
  before(function () {
    if (spawnSync('go', ['version']).status !== 0) this.skip();
  });
  const browser = useChromium();
  const rig = useRig('go-oidc');
  let page;
  const get = (path) => jsonAt(page, rig.app + path);

  before(async function () {
    // The first build downloads modules, and compiles the standard library.
    this.timeout(180_000);
    expect(readFileSync(join(MODULE, 'client.go'), 'utf8')).to.equal(documented('go-oidc', 'go'));
    const binary = inRoot('.cache/go-oidc');
    await promisify(execFile)('go', ['build', '-buildvcs=false', '-o', binary, '.'], { cwd: MODULE });
    await rig.launch(binary, []);
  });
  beforeEach(async () => {
    page = await browser.newPage();
    await page.goto(`${rig.app}/login`);
    await rig.signIn(page);
  });

  it('signs in, reads userinfo, refreshes, signs out, and verifies the logout token', async () => {
    const claims = { sub: rig.user.id, email: rig.user.email, email_verified: true };
    const first = await get('/session');
    expect(first.claims).to.include(claims);
    expect(await get('/me')).to.include(claims);

    await get('/expire');
    expect(await get('/me')).to.include(claims);
    const { token } = await get('/session');
    await rig.expectRenewed(first.token, token);

    await page.goto(`${rig.app}/logout`);
    await rig.confirmSignOut(page);
    expect(await rig.alive(token)).to.eql([false, false]);
    expect((await get('/me')).error).to.include('invalid_token');
    await eventually(async () =>
      expect((await get('/session')).loggedOut).to.include({ [first.claims.sid]: rig.user.id }),
    );
  });

  it('reports that a disabled account cannot refresh', async () => {
    await rig.server.core.accounts.disable(rig.user.id);
    await get('/expire');
    expect((await get('/me')).error).to.include('invalid_grant');
  });
});
