import { expect } from 'chai';
import { signInOn, useChromium } from '../../support/chromium.js';
import { PASSWORD } from '../../support/settings.js';
import { useUpstream } from '../../federation/upstreams/rig.js';
import { storeAsTyped, useAddresses } from './rig.js';

const [UNICODE, PUNYCODE] = ['müller.example', 'xn--mller-kva.example'];

describe('an international address', () => {
  const rig = useAddresses({ throttles: { anonymous: 'off', user: 'off', sign_in_failures: '2/h' } });
  const { server, mailbox } = rig;

  it('is stored in one form, which either spelling signs in to, finds and cannot take again', async () => {
    const { body } = await rig.administer('POST /users', { email: `al@${PUNYCODE}`, password: PASSWORD });
    expect(body.email).to.equal(`al@${UNICODE}`);
    const other = await server.addUser();
    for (const email of [`al@${UNICODE}`, `AL@${PUNYCODE}`]) {
      expect(await rig.signedInAs(email)).to.equal(body.id);
      expect((await rig.administer(`GET /users?search=${email}`)).body.items).to.eql([body]);
      for (const request of ['POST /users', `PATCH /users/${other.id}`])
        expect((await rig.administer(request, { email })).status).to.equal(409);
      await rig.submit('/register', { email, password: PASSWORD });
      await mailbox.take(body.email, /already have/);
    }
  });

  it('is stored in that form by a change of email', async () => {
    const { emailChange, accounts } = server.core;
    const account = await accounts.get((await server.addUser()).id);
    await emailChange.request(account, `rene\u0301@${PUNYCODE}`);
    const token = new URL((await mailbox.take(`rené@${UNICODE}`)).link).searchParams.get('token');
    expect((await emailChange.confirm(token, account.id)).email).to.equal(`rené@${UNICODE}`);
  });

  it('goes to one of several who ask at once in different spellings', async () => {
    const others = [await server.addUser(), await server.addUser()];
    const answers = await Promise.all(
      [UNICODE, PUNYCODE].flatMap((domain, index) =>
        ['POST /users', `PATCH /users/${others[index].id}`].map((request) =>
          rig.administer(request, { email: `race@${domain}` }),
        ),
      ),
    );
    expect(answers.filter(({ status }) => status === 409)).to.have.length(3);
  });

  it('is mailed in ASCII where it can be, and otherwise with SMTPUTF8', async () => {
    for (const [email, header] of [
      ['li@bücher.example', 'li@xn--bcher-kva.example'],
      ['用户@例子.example', '用户@例子.example'],
    ]) {
      await server.addUser({ email });
      await rig.submit('/forgot', { email });
      const { headerLines, smtpUtf8 } = await mailbox.take(email);
      const { line } = headerLines.find(({ key }) => key === 'to');
      expect([Buffer.from(line, 'latin1').toString(), smtpUtf8]).to.eql([`To: ${header}`, header === email]);
    }
  });

  it('has one limit on mail, and one on failed sign-ins, for all its spellings', async () => {
    const spellings = [`no@${UNICODE}`, `no@${PUNYCODE}`, `ｎo@${UNICODE}`, `NO@${PUNYCODE}`];
    const [mails, signIns] = [[], []];
    for (const email of spellings) {
      mails.push((await rig.submit('/forgot', { email })).status);
      signIns.push((await rig.post('/auth/login', { email, password: 'wrong' })).status);
    }
    expect({ mails, signIns }).to.eql({ mails: [200, 200, 200, 429], signIns: [401, 401, 429, 429] });
  });

  describe('in Chromium', function () {
    this.timeout(120_000);
    const browser = useChromium();

    for (const email of ['jo@müller.example', 'josé@example.test']) {
      it(`registers, signs in and gets reset mail with the keystrokes ${email}`, async () => {
        const [page, later] = [await browser.newPage(), await browser.newPage()];
        await page.goto(`${server.issuer}/register`);
        await page.locator('#email[inputmode=email][autocomplete=email]').pressSequentially(email);
        await page.fill('#password', PASSWORD);
        const [sent] = await Promise.all([
          page.waitForRequest((request) => request.method() === 'POST'),
          page.getByRole('button', { name: 'Create account' }).click(),
        ]);
        expect(sent.postDataJSON().email).to.equal(email);
        await page.goto((await mailbox.take(email)).link);
        await page.getByRole('button', { name: 'Confirm' }).click();

        await later.goto(`${server.issuer}/forgot`);
        await later.fill('#email', email);
        await Promise.all([later.waitForEvent('load'), later.press('#email', 'Enter')]);
        await mailbox.take(email, /Reset/);
        await later.goto(`${server.issuer}/account/password`);
        await signInOn(later, { email, password: PASSWORD });
        expect(await later.innerText('main')).to.include(email);
      });
    }
  });
});

describe('an address that an upstream vouches for', () => {
  const rig = useUpstream();
  const arrive = async (email) => {
    await storeAsTyped(rig.corp, { email });
    return rig.browser().arrive({ email, password: PASSWORD });
  };

  it('leads to the account that has it in another spelling', async () => {
    await storeAsTyped(rig.server, { email: `jo@${PUNYCODE}` });
    expect((await arrive(`jo@${UNICODE}`)).heading).to.equal('Sign in to link your accounts');
  });

  it('counts for nothing if it is a look-alike', async () => {
    expect((await arrive('ｂob@example.test')).has('[name=email]')).to.equal(true);
    expect(await rig.accountOf('bob@example.test')).to.equal(undefined);
  });

  it('does not lead to an account that only looks like it', async () => {
    const old = await storeAsTyped(rig.server, { email: 'ｅve@example.test' });
    await arrive('eve@example.test');
    expect((await rig.accountOf('eve@example.test')).id).not.to.equal(old.id);
  });
});
