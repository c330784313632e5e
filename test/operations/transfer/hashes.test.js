import { createHook } from 'node:async_hooks';
import { expect } from 'chai';
import { readHash } from '../../../dist/core/people/passwords/formats.js';
import { PasswordHasher } from '../../../dist/core/people/passwords/hasher.js';
import { refusal } from '../../support/app.js';
import { hashes, problemsOf, useRig } from './rig.js';

const { passwords, usual, unnormalised, long } = hashes;
const settings = { memory_kib: 1024, passes: 1, lanes: 1, queue: 8 };
const verify = (hash, password) =>
  new PasswordHasher(settings).inTurn((hashing) => hashing.verify(hash, password));

const TOO_COSTLY = [
  usual.pbkdf2_sha256.replace('$1000000$', '$5000001$'),
  usual.bcrypt.replace('$12$', '$16$'),
  usual.argon2.replace('m=102400', 'm=4194304'),
  usual.argon2.slice(6).replace('t=2', 't=4000'),
  usual.scrypt.replace('$16384$', '$1048576$'),
  usual.scrypt.replace('$8$5$', '$8$500$'),
];

/** The kinds of work that `work` hands to worker threads. */
async function threadWork(work) {
  const kinds = [];
  const init = (_id, type) =>
    void kinds.push(...(/argon2|bcrypt|pbkdf2|scrypt/.exec(type.toLowerCase()) ?? []));
  const hook = createHook({ init }).enable();
  await work().finally(() => hook.disable());
  return kinds;
}

describe('foreign password hashes', () => {
  const plain = {
    'plain bcrypt': unnormalised.bcrypt.slice(7),
    'plain bcrypt from PHP': unnormalised.bcrypt.slice(7).replace('$2b', '$2y'),
    'plain Argon2': unnormalised.argon2.slice(6),
  };
  for (const [name, hash] of Object.entries({ ...unnormalised, ...plain })) {
    it(`checks ${name} against the password as typed`, async () => {
      expect(await verify(hash, passwords.unnormalised)).to.equal(true);
      expect(await verify(hash, passwords.unnormalised.normalize('NFKC'))).to.equal(false);
    });
  }

  it('reads 72 bytes for bcrypt, and every byte for bcrypt_sha256', async () => {
    expect(await verify(long.bcrypt, passwords.long.repeat(3))).to.equal(true);
    expect(await verify(long.bcrypt, passwords.long.slice(0, 35))).to.equal(false);
    expect(await verify(long.bcrypt_sha256, passwords.long)).to.equal(true);
    expect(await verify(long.bcrypt_sha256, passwords.long.slice(0, 36))).to.equal(false);
  });

  it('works on other threads, and adds the work of an unknown account to a failure', async () => {
    expect(await threadWork(() => verify(null, 'wrong'))).to.eql(['argon2']);
    for (const [name, hash] of Object.entries(unnormalised))
      expect(await threadWork(() => verify(hash, 'wrong'))).to.eql([name.split('_')[0], 'argon2']);
    const own = await new PasswordHasher(settings).hash('right');
    expect(await threadWork(() => verify(own, 'wrong'))).to.eql(['argon2']);
  });

  it('does not compute a stored hash that is over the cap or damaged', async () => {
    for (const hash of [...TOO_COSTLY, '$argon2id$nonsense']) {
      const work = await threadWork(async () => expect(await verify(hash, passwords.usual)).to.equal(false));
      expect(work).to.eql(['argon2']);
    }
  });

  it("takes Argon2id over the cap only up to the server's own cost", () => {
    const hash = usual.argon2.slice(6).replace('m=102400', 'm=524288');
    expect(readHash(hash, settings)).to.have.property('fault');
    expect(readHash(hash, { memory_kib: 524288, passes: 2 })).to.have.property('matches');
  });

  describe('once imported', () => {
    const rig = useRig();
    const lines = (entries) =>
      entries.map(([username, password]) => JSON.stringify({ username, password })).join('\n');

    it("sign in at Django's own costs, and become Argon2id", async () => {
      await rig.importText(lines(Object.entries(usual)));
      const signIn = (login, password = passwords.usual) =>
        rig.core.passwordSignIn.check({ login, password });
      expect((await refusal(signIn('bcrypt', 'wrong'))).code).to.equal('wrong_credentials');
      expect((await rig.find('bcrypt')).passwordHash).to.equal(usual.bcrypt);
      for (const login of Object.keys(usual)) {
        await signIn(login);
        expect((await rig.find(login)).passwordHash).to.match(/^\$argon2id\$/);
        await signIn(login);
      }
    });

    it('are refused by row if costly, damaged or unknown, and never shown', async () => {
      const cut = Object.values(usual).map((hash) => hash.slice(0, -2));
      const bad = [...TOO_COSTLY, ...cut, hashes.md5, 'a plain password'];
      const report = await rig.importText(lines(bad.map((hash, index) => [`user${index}`, hash])));
      expect(problemsOf(report)).to.eql(bad.map((_, index) => [index + 1, 'bad_hash']));
      for (const hash of bad) expect(JSON.stringify(report)).not.to.include(hash.slice(-12));
    });
  });
});
