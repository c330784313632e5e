import { expect } from 'chai';
import { PASSWORD } from '../../support/settings.js';
import { useAddresses } from './rig.js';

describe('a look-alike of an address', () => {
  const rig = useAddresses();
  const { server, mailbox } = rig;

  it('is given to no account, at any entrance', async () => {
    const [email, user] = ['ｂob@example.test', await server.addUser()];
    const form = await rig.submit('/register', { email, password: PASSWORD });
    expect([form.status, form.text.includes('full-width')]).to.eql([400, true]);
    for (const { status, text } of [
      await rig.post('/users', { email, password: PASSWORD }),
      await rig.administer('POST /users', { email }),
      await rig.administer(`PATCH /users/${user.id}`, { email }),
    ])
      expect([status, text.includes('look-alike')]).to.eql([400, true]);
    const refusal = await server.core.emailChange.request(user, email).catch((error) => error);
    expect(refusal.fields.email.code).to.equal('email_look_alike');
    expect(await rig.signedInAs('bob@example.test')).to.equal(undefined);
  });

  it('leads to the real account when it is typed, whose mail goes to the real address', async () => {
    const { id } = await server.addUser({ email: 'amy@example.test' });
    expect(await rig.signedInAs('ａmy＠example.test')).to.equal(id);
    expect(await rig.resetFor('ａmy@example.test', 'amy@example.test')).to.equal(id);
  });

  describe('that version 0.1.0 stored', () => {
    it('gets no mail that was asked for with the real address', async () => {
      const old = await rig.old('ｃat@example.test');
      expect(await server.core.accounts.findByEmail('cat@example.test')).to.equal(undefined);
      await rig.submit('/forgot', { email: 'cat@example.test' });
      expect(await rig.resetFor(old.email, old.email)).to.equal(old.id);
      expect(mailbox.messages).to.eql([]);
    });

    it('lets the real address register, and keeps its own sign-in and mail', async () => {
      const [old, email, visitor] = [
        await rig.old('ｄan@example.test'),
        'dan@example.test',
        server.visitor(),
      ];
      await rig.submit('/register', { email, password: PASSWORD }, visitor);
      await visitor.submit(await visitor.open((await mailbox.take(email, /Confirm/)).link));
      const real = await server.core.accounts.get(await rig.signedInAs(email));
      expect(real.email).to.equal(email);
      expect(await rig.resetFor(email, email)).to.equal(real.id);
      expect(await rig.signedInAs(old.email)).to.equal(old.id);
      expect(await rig.resetFor(old.email, old.email)).to.equal(old.id);
      expect((await server.core.accounts.get(old.id)).email).to.equal('"ｄan"@example.test');
    });

    it('gives way to a change of email, as an email or as a username', async () => {
      const olds = [
        await rig.old('ｅve@example.test'),
        await rig.old(null, { username: 'ｆay@example.test' }),
      ];
      for (const old of olds) {
        const [user, typed] = [await server.addUser(), old.email ?? old.username];
        const email = typed.normalize('NFKC');
        expect((await rig.administer(`PATCH /users/${user.id}`, { email })).body.email).to.equal(email);
        expect([await rig.signedInAs(email), await rig.signedInAs(typed)]).to.eql([user.id, old.id]);
      }
    });

    it('can be corrected, which is a change of address', async () => {
      const old = await rig.old('ｇus@example.test');
      const { body } = await rig.administer(`PATCH /users/${old.id}`, { email: 'gus@example.test' });
      expect(body.email).to.equal('gus@example.test');
      await mailbox.take(old.email);
    });
  });
});
