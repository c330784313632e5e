import { expect } from 'chai';
import { expectAccessible, signInOn, useChromium } from '../support/chromium.js';
import { addUserWithTotp, nextCode } from '../support/factors.js';
import { useServer } from '../support/server.js';

describe('what scripts add to the pages', function () {
  this.timeout(120_000);
  const server = useServer();
  const browser = useChromium();

  it('shows a password, and hides it again', async () => {
    const page = await browser.newPage();
    await page.goto(`${server.issuer}/sign-in`);
    await page.getByRole('button', { name: 'Show password' }).click();
    expect(await page.getAttribute('#password', 'type')).to.equal('text');
    await expectAccessible(page);
    await page.getByRole('button', { name: 'Hide password' }).click();
    expect(await page.getAttribute('#password', 'type')).to.equal('password');
  });

  it("gives times in the reader's zone, and in UTC without scripts", async () => {
    const [page, user] = [await browser.newPage({ timezoneId: 'Asia/Tokyo' }), await server.addUser()];
    await page.goto(`${server.issuer}/sign-in`);
    await signInOn(page, user);
    const sent = await (await page.goto(`${server.issuer}/account/devices`)).text();
    const utc = /<span class="muted">([^<]+ UTC)/.exec(sent)[1].replace(/\s| at /g, ' ');
    const tokyo = new Date(utc).toLocaleTimeString('en', { timeZone: 'Asia/Tokyo', timeStyle: 'short' });
    const plain = (text) => text.replace(/\s/g, ' ');
    expect(plain(await page.innerText('main')))
      .to.include(`${plain(tokyo)} GMT+9`)
      .and.not.include('UTC');
  });

  it('copies recovery codes, one on each line', async () => {
    const page = await browser.newPage({ permissions: ['clipboard-read', 'clipboard-write'] });
    const user = await addUserWithTotp(server);
    await page.goto(`${server.issuer}/sign-in`);
    await signInOn(page, user);
    await page.fill('[name=otp]', nextCode(server, user.seed));
    await Promise.all([page.waitForEvent('load'), page.press('[name=otp]', 'Enter')]);
    await page.goto(`${server.issuer}/account/factors`);
    await page.click('[action$=recovery-codes] button');
    await page.getByRole('button', { name: 'Copy' }).click();
    await page.getByRole('button', { name: 'Copied' }).waitFor();
    const codes = await page.locator('.codes code').allInnerTexts();
    expect(codes).to.have.length(10);
    expect(await page.evaluate(() => navigator.clipboard.readText())).to.equal(codes.join('\n'));
  });
});
