import { Readable } from 'node:stream';
import { expect } from 'chai';
import { administerAccount } from '../../../dist/core/people/accounts/administration.js';
import { Batches } from '../../../dist/core/operations/transfer/batches.js';
import { importUsers } from '../../../dist/core/operations/transfer/import.js';
import { useMailbox } from '../../support/mailbox.js';
import { useServer } from '../../support/server.js';
import { PASSWORD } from '../../support/settings.js';

describe('an imported username that is an address', () => {
  const mailbox = useMailbox();
  const settings = () => ({ mail: { smtp_url: mailbox.url }, throttles: { mail_per_address: 'off' } });
  const server = useServer(settings);
  const unconfirming = useServer(() => ({ ...settings(), confirm_email: false }));
  let count = 0;
  const newAddress = () => `old${++count}@example.com`;

  const importRow = (row, { core } = server) =>
    importUsers(core, Readable.from([Buffer.from(`username,email\n${row}`)]));
  const refusalOf = (attempt) =>
    attempt.then(
      () => 'none',
      (error) => error.fields.email.code,
    );
  const withEmail = (address, { core } = server) => core.directory.accounts.find('email', address);

  it('is given to no other account, by an administrator or otherwise', async () => {
    const [{ core }, address] = [server, newAddress()];
    await importRow(`${address},`);
    const other = await core.accounts.get((await server.addUser()).id);
    const email = address.toUpperCase();
    expect([
      await refusalOf(core.accounts.create({ email })),
      await refusalOf(core.emailChange.set(other, email)),
      await refusalOf(administerAccount(core, other, { email, name: 'Changed' })),
    ]).to.eql(Array(3).fill('email_taken'));
    expect(await core.accounts.get(other.id)).to.eql(other);
    expect((await core.accounts.findByLogin(address)).username).to.equal(address);
  });

  it("may become its own account's email", async () => {
    const [{ core }, address] = [server, newAddress()];
    await importRow(`${address},`);
    const account = await core.accounts.findByLogin(address);
    await core.emailChange.request(account, address);
    const token = new URL((await mailbox.take(address)).link).searchParams.get('token');
    expect(await core.emailChange.confirm(token, account.id)).to.include({ email: address });
  });

  it('is answered as any known address is, with a mail to that address', async () => {
    for (const site of [server, unconfirming]) {
      const address = newAddress();
      await importRow(`${address},${newAddress()}`, site);
      await site.core.registration.register({ email: address, password: PASSWORD });
      expect((await mailbox.take(address)).subject).to.equal('You already have an account');
      await site.core.emailChange.request(await site.core.accounts.get((await site.addUser()).id), address);
      expect((await mailbox.take(address)).subject).to.equal('This address already has an account');
      expect(await withEmail(address, site)).to.equal(undefined);
    }
  });

  it('ends a registration that was waiting for its confirmation', async () => {
    const address = newAddress();
    await server.core.registration.register({ email: address, password: PASSWORD });
    const { link } = await mailbox.take(address);
    await importRow(`${address},`);
    expect((await server.visitor().open(link)).status).to.equal(410);
  });

  it("collides with another's email even when written with a full-width at sign", async () => {
    const { email } = await server.addUser();
    const { problems } = await importRow(`${email.replace('@', '＠')},`);
    expect(problems.map(({ code }) => code)).to.eql(['collision']);
  });

  for (const [what, prepare] of Object.entries({
    'a new account': async ({ accounts }, email) => {
      const account = await accounts.prepare({ email });
      return () => accounts.insert(account);
    },
    'a change of email': async ({ accounts }, email) => {
      const account = await accounts.create({ email: newAddress() });
      return () => accounts.setEmail(account, email);
    },
  })) {
    // Only the embedded store answers in the order in which it is asked, so this is a test of `npm test` alone.
    if (process.env.TEST_STORES === 'external') continue;
    it(`takes back ${what} if the import came between its check and its write`, async () => {
      const [{ core }, address] = [server, newAddress()];
      const write = await prepare(core, address);
      const holder = { ...(await core.accounts.prepare({ username: 'old' })), username: address };
      const [outcome] = await Promise.all([refusalOf(write()), core.directory.accounts.insert(holder)]);
      expect([outcome, await withEmail(address)]).to.eql(['email_taken', undefined]);
    });

    it(`is never also given to ${what} that races the import`, async () => {
      const { core } = server;
      const after = async (steps, work) => {
        for (let step = 0; step < steps; step++) await undefined;
        return work();
      };
      // Starts the rival write at each step of the import's own, and before it.
      for (let lead = -10; lead < 20; lead++) {
        const address = newAddress();
        const write = await prepare(core, address);
        const report = { created: 0, failed: 0, problems: [] };
        const batches = new Batches(core.directory.accounts, report);
        const account = { ...(await core.accounts.prepare({ username: 'old' })), username: address };
        batches.add({ row: 1, account, warnings: [] });
        const [, outcome] = await Promise.all([
          after(-lead, () => batches.flush()),
          refusalOf(after(lead, write)),
        ]);
        const [created, written] = [report.created, outcome !== 'email_taken'];
        expect([created, written], `with a lead of ${lead}`).not.to.eql([1, true]);
        const byUsername = await core.directory.accounts.find('username', address);
        expect([!!byUsername, !!(await withEmail(address))]).to.eql([created === 1, written]);
      }
    });
  }
});
