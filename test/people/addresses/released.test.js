import { expect } from 'chai';
import { sallyport, writeConfig } from '../../support/process.js';
import { PASSWORD } from '../../support/settings.js';
import { useAddresses } from './rig.js';

const [UNICODE, PUNYCODE] = ['müller.example', 'xn--mller-kva.example'];

describe('addresses that version 0.1.0 stored as they came', function () {
  this.timeout(120_000);
  const rig = useAddresses();
  const { server, mailbox } = rig;
  const run = (...args) => sallyport(args, { cwd: server.stores.folder });
  let pair, lookAlike;

  before(async () => {
    writeConfig(server.stores);
    pair = [await rig.old(`jo@${UNICODE}`), await rig.old(`jo@${PUNYCODE}`, { emailVerified: false })];
    lookAlike = await rig.old('ｂob@example.test');
  });

  it('each sign in to, and get reset mail for, their own account', async () => {
    for (const { id, email } of pair) {
      expect(await rig.signedInAs(email.toUpperCase())).to.equal(id);
      // The test's mail server decodes the domain.
      expect(await rig.resetFor(email, `jo@${UNICODE}`)).to.equal(id);
    }
  });

  it('can each be confirmed, and saved unchanged', async () => {
    const { emailChange } = server.core;
    await emailChange.request(pair[1], pair[1].email);
    const token = new URL((await mailbox.take(`jo@${UNICODE}`)).link).searchParams.get('token');
    expect(await emailChange.confirm(token, pair[1].id)).to.include({
      email: pair[1].email,
      emailVerified: true,
    });
    for (const { id, email } of [...pair, lookAlike])
      expect((await rig.administer(`PATCH /users/${id}`, { email })).body.email).to.equal(email);
  });

  it('are both found by a search, page by page', async () => {
    const found = [];
    for (let cursor = ''; cursor !== null;) {
      const { body } = await rig.administer(`GET /users?search=jo@${UNICODE}&limit=1&cursor=${cursor}`);
      found.push(...body.items.map(({ id }) => id));
      cursor = body.next;
    }
    expect(found).to.eql(pair.map(({ id }) => id));
    expect((await rig.administer(`GET /users?search=jo@${UNICODE}&cursor=99.`)).status).to.equal(400);
  });

  it('are reached by the other spelling, which no new account can have', async () => {
    const other = await server.addUser();
    for (const [stored, email] of [
      [{ email: `al@${PUNYCODE}` }, `al@${UNICODE}`],
      [{ email: `al@bücher.${PUNYCODE}` }, `al@xn--bcher-kva.${UNICODE}`],
      [{ username: `ed@${PUNYCODE}` }, `ed@${UNICODE}`],
    ]) {
      const { id } = await rig.old(null, stored);
      expect(await rig.signedInAs(email)).to.equal(id);
      expect((await rig.administer('POST /users', { email, password: PASSWORD })).status).to.equal(409);
      const refusal = await server.core.accounts.setEmail(other, email).catch((error) => error);
      expect(refusal.fields.email.code).to.equal('email_taken');
    }
  });

  it('are listed by doctor, if they are a pair or a look-alike', async () => {
    const { stdout } = await run('doctor', '--json');
    const found = JSON.parse(stdout).findings.filter(({ check }) => check === 'addresses');
    expect(found.map(({ status, code }) => `${status} ${code}`)).to.eql([
      'warning look_alike_address',
      'warning shared_mailbox',
    ]);
    expect(found[0].message).to.include(lookAlike.id);
    for (const { id, email } of pair) expect(found[1].message).to.include(`${email} (${id})`);
  });

  it('are not what a command means by the real address', async () => {
    const { status, stderr } = await run('users', 'set-roles', 'bob@example.test', 'admin');
    expect([status, stderr]).to.eql([
      1,
      'error: No account has the email, username or id bob@example.test.\n',
    ]);
  });

  it('get reset mail when a command added them, whichever spelling is typed', async () => {
    const { id } = JSON.parse((await run('users', 'add', '--email', 'li@bücher.example', '--json')).stdout);
    for (const typed of ['li@bücher.example', 'li@xn--bcher-kva.example'])
      expect(await rig.resetFor(typed, 'li@bücher.example')).to.equal(id);
  });
});
