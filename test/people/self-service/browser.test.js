import { expect } from 'chai';
import { expectAccessible, signInOn, useChromium } from '../../support/chromium.js';
import { useMailbox } from '../../support/mailbox.js';
import { useServer } from '../../support/server.js';
import { PASSWORD } from '../../support/settings.js';

const NAME = '<img src=x onerror=alert(1)>';

describe('self-service in Chromium', function () {
  this.timeout(120_000);
  const mailbox = useMailbox();
  const server = useServer(() => ({ mail: { smtp_url: mailbox.url } }));
  const browser = useChromium();

  it('takes a new person from an app, through registration, to their account and its end', async () => {
    const page = await browser.newPage();
    const press = (name, role = 'button') => page.getByRole(role, { name }).click();
    await page.goto(`${server.issuer}/playground/start`);
    await press('Create an account', 'link');
    await expectAccessible(page);
    for (const [name, value] of Object.entries({ email: 'new@example.com', password: PASSWORD, name: NAME }))
      await page.fill(`#${name}`, value);
    await press('Create account');
    await expectAccessible(page);
    await page.goto((await mailbox.take('new@example.com')).link);
    await expectAccessible(page);
    await press('Confirm');
    expect(await page.innerText('.account')).to.include(NAME);
    await press('Allow');
    expect(await page.innerText('main')).to.include('"email_verified": true');

    await page.goto(`${server.issuer}/account`);
    for (const section of [
      'Profile',
      'Devices',
      'Connected apps',
      'Activity',
      'Your data',
      'Password and email',
    ]) {
      await press(section, 'link');
      await expectAccessible(page);
    }
    await page.fill('#email', 'moved@example.com');
    await press('Send the link');
    await page.goto((await mailbox.take('moved@example.com')).link);
    await expectAccessible(page);
    await press('Confirm');
    await press('Your data', 'link');
    const [download] = await Promise.all([page.waitForEvent('download'), press('Download')]);
    expect(download.suggestedFilename()).to.equal('account.json');
    await press('Delete account', 'link');
    await expectAccessible(page);
    await press('Delete for good');
    expect(await page.getByRole('status').innerText()).to.equal('Your account is deleted.');
  });

  it('recovers a password in Chinese, without JavaScript', async () => {
    const [page, user] = [
      await browser.newPage({ locale: 'zh-CN', javaScriptEnabled: false }),
      await server.addUser(),
    ];
    await page.goto(`${server.issuer}/sign-in`);
    await page.getByRole('link', { name: '忘记密码' }).click();
    await page.fill('#email', user.email);
    await page.click('button');
    await page.goto((await mailbox.take(user.email, /重置/)).link);
    await page.fill('#password', 'a-brand-new-password');
    await page.click('button');
    await signInOn(page, { ...user, password: 'a-brand-new-password' });
    expect(await page.innerText('h1')).to.equal('您已登录');
  });

  it('has an accessible page for a forgotten password', async () => {
    const page = await browser.newPage({ locale: 'zh-TW' });
    await page.goto(`${server.issuer}/forgot`);
    await expectAccessible(page);
  });
});
