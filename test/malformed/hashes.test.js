import { expect } from 'chai';
import fc from 'fast-check';
import { readHash } from '../../dist/core/people/passwords/formats.js';
import { check, checkText, damaged } from './support.js';

const OWN = { memory_kib: 1024, passes: 1, lanes: 1 };
const key = (bytes) => Buffer.alloc(bytes, 'key').toString('base64');
const argon2 = (m, t, p) => `$argon2id$v=19$m=${m},t=${t},p=${p}$c2FsdHNhbHRzYWx0$${key(33)}`;
const scrypt = (N, r, p) => `scrypt$${N}$salt$${r}$${p}$${key(64)}`;
const pbkdf2 = (count) => `pbkdf2_sha256$${count}$salt$${key(32)}`;
const bcrypt = (cost) => `$2b$${cost}$${'a'.repeat(53)}`;
const CHEAP = [
  argon2(8, 1, 1),
  `argon2${argon2(8, 1, 1)}`,
  scrypt(2, 1, 1),
  pbkdf2(1),
  `pbkdf2_sha1$1$salt$${key(20)}`,
  bcrypt('04'),
  `bcrypt_sha256$${bcrypt('04')}`,
];
const FAULT = /^(is damaged or cut short|costs too much to check|is not a hash in a supported format)/;

describe('a malformed password hash', () => {
  it('has a fault that is named, or else can be checked and matches no guess', async () => {
    for (const hash of CHEAP) expect(readHash(hash, OWN)).to.have.key('matches');
    const holds = async (hash) => {
      const { fault, matches } = readHash(hash, OWN);
      if (fault) expect(fault).to.match(FAULT);
      else expect(await matches('guess\0\uD800')).to.equal(false);
    };
    await check(damaged(...CHEAP), 1000, holds);
    await checkText(CHEAP, holds, { runs: 1, long: 40 });
  });

  it('is refused if any cost that it states is huge', () =>
    check(fc.integer({ min: 23, max: 1100 }), 100, (bits) => {
      const huge = 2n ** BigInt(bits);
      const costly = [
        ...[argon2(huge, 1, 1), argon2(8, huge, 1), argon2(8, 1, huge)],
        ...[scrypt(huge, 8, 1), scrypt(2, huge, 1), scrypt(2, 1, huge)],
        ...[pbkdf2(huge), bcrypt(bits)],
      ];
      for (const hash of costly) expect(readHash(hash, OWN).fault).to.match(FAULT);
    }));
});
