import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { useChromium } from '../support/chromium.js';
import { documented, inRoot, jsonAt, useRig } from './rig.js';

const PYTHON = inRoot('.cache/python/bin/python');

describe('Authlib', () => {
  before(function () {
    if (spawnSync(PYTHON, ['-c', 'import authlib, flask']).status !== 0) this.skip();
  });
  const browser = useChromium();
  const rig = useRig('Authlib');
  let page;
  const get = (path) => jsonAt(page, rig.app + path);

  before(() => {
    expect(readFileSync(inRoot('test/interop/authlib/app.py'), 'utf8')).to.equal(
      documented('Authlib', 'python'),
    );
    const app = inRoot('test/interop/authlib/probe.py');
    return rig.launch(PYTHON, ['-B', '-m', 'flask', '--app', app, 'run', '--port', new URL(rig.app).port]);
  });
  beforeEach(async () => {
    page = await browser.newPage();
    await page.goto(`${rig.app}/login`);
  });

  it('signs in, reads userinfo, refreshes, and signs out, which ends its tokens', async () => {
    await rig.signIn(page);
    const claims = { sub: rig.user.id, email: rig.user.email, email_verified: true };
    const first = await get('/session');
    expect(first.sub).to.equal(rig.user.id);
    expect(await get('/me')).to.include(claims);

    await get('/expire');
    expect(await get('/me')).to.include(claims);
    const { token } = await get('/session');
    await rig.expectRenewed(first.token, token);

    await page.goto(`${rig.app}/logout`);
    await rig.confirmSignOut(page);
    expect(await page.innerText('body')).to.equal('Signed out');
    expect(await rig.alive(token)).to.eql([false, false]);
  });

  it('reports that the person said no, and that a disabled account cannot refresh', async () => {
    await rig.signIn(page, 'deny');
    expect(JSON.parse(await page.innerText('pre'))).to.eql({ error: 'access_denied' });

    await page.goto(`${rig.app}/login`);
    await page.click('[value=allow]');
    await page.waitForURL(`${rig.app}/me`);
    await rig.server.core.accounts.disable(rig.user.id);
    await get('/expire');
    expect(await get('/me')).to.eql({ error: 'invalid_grant' });
  });
});
