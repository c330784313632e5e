import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect } from 'chai';
import { expectAccessible, signInOn, useChromium } from '../../support/chromium.js';
import { notes } from '../../support/settings.js';
import { CONNECTIONS, useUpstream } from './rig.js';

const NAME = '<b>Corp</b>';

describe('upstream sign-in in Chromium', function () {
  this.timeout(180_000);
  const site = createServer((_, response) => response.end('Back at the app'));
  const client = { ...notes };
  const rig = useUpstream({
    name: NAME,
    async settings() {
      await once(site.listen(0, '127.0.0.1'), 'listening');
      client.redirect_uris = [`http://127.0.0.1:${site.address().port}/callback`];
      return { clients: [client] };
    },
  });
  const chromium = useChromium();
  after(() => site.close().closeAllConnections());

  async function at(page, heading) {
    await page.getByRole('heading', { level: 1, name: heading }).waitFor();
    await expectAccessible(page);
    expect(await page.locator('main b').count()).to.equal(0);
  }

  async function viaCorp(page, user) {
    await page.getByRole('button', { name: `Continue with ${NAME}` }).click();
    await page.waitForURL(`${rig.corp.issuer}/**`);
    await signInOn(page, user);
  }

  it('goes from an app, through the upstream and the proof of an account, back to the app', async () => {
    const local = await rig.server.addUser();
    const [page, flow] = [await chromium.newPage(), await (await rig.server.app(client)).begin()];
    await page.goto(flow.url.href);
    await at(page, 'Sign in');
    await viaCorp(page, await rig.corp.addUser({ email: local.email }));
    await at(page, 'Sign in to link your accounts');
    await page.getByRole('link', { name: 'Sign in to that account' }).click();
    await signInOn(page, local);
    await at(page, `Link ${NAME}?`);
    await page.getByRole('button', { name: 'Link accounts' }).click();
    await page.click('[value=allow]');
    await page.waitForURL(`${client.redirect_uris[0]}?*`);
    expect((await flow.finish(page.url())).claims().sub).to.equal(local.id);
    expect((await rig.mailbox.take(local.email, /linked/)).html)
      .to.include('&lt;b&gt;Corp')
      .and.not.include(NAME);

    await page.goto(rig.server.issuer + CONNECTIONS);
    await at(page, 'Linked accounts');
    await page.getByRole('button', { name: 'Unlink' }).click();
    await page.getByText('You have linked no accounts').waitFor();
  });

  it('takes a newcomer with an unconfirmed address from registration to an account', async () => {
    const [page, user] = [await chromium.newPage(), await rig.corp.addUser({ emailVerified: false })];
    await page.goto(`${rig.server.issuer}/register?next=${CONNECTIONS}`);
    await viaCorp(page, user);
    await at(page, 'One more step');
    await page.getByRole('button', { name: 'Continue' }).click();
    await page.goto((await rig.mailbox.take(user.email, /Confirm/)).link);
    await at(page, 'Confirm your email address');
    await page.getByRole('button', { name: 'Continue' }).click();
    await page.waitForURL(rig.server.issuer + CONNECTIONS);
    expect((await rig.accountOf(user.email)).emailVerified).to.equal(true);
    await page.goto(`${rig.server.issuer}/upstream/corp/callback`);
    await at(page, 'That did not work');
  });
});
