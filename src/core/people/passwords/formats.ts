import { createHash, pbkdf2, scrypt, timingSafeEqual } from 'node:crypto';
import { promisify } from 'node:util';
import argon2 from 'argon2';
import type { Config } from '../../../config/schema.js';

export type Argon2Cost = Pick<Config['passwords'], 'memory_kib' | 'passes' | 'lanes'>;

/** A hash that can be checked on a worker thread, or why it cannot. A fault never quotes the hash. */
export type Reading = { matches: (password: string) => Promise<boolean> } | { fault: string };

// A hash states its own cost, so one row could otherwise hold a place in the queue for hours.
const MOST_ITERATIONS = 5_000_000;
const MOST_BCRYPT_COST = 15;
const MOST_KIB = 256 * 1024;
const MOST_KIB_PASSES = 4 * MOST_KIB;
const MOST_LANES = 16;

const BCRYPT_BYTES = 72;

const DAMAGED = { fault: 'is damaged or cut short' };
const tooCostly = (most: string): Reading => ({ fault: `costs too much to check; the most is ${most}` });

function readPbkdf2(rest: string, digest: 'sha256' | 'sha1'): Reading {
  const [, count, salt = '', encoded = ''] = /^([1-9]\d*)\$([^$]+)\$([A-Za-z\d+/]+=)$/.exec(rest) ?? [];
  const key = Buffer.from(encoded, 'base64');
  if (key.length !== (digest === 'sha1' ? 20 : 32)) return DAMAGED;
  if (Number(count) > MOST_ITERATIONS) return tooCostly('5,000,000 iterations');
  return {
    matches: async (password) =>
      timingSafeEqual(key, await promisify(pbkdf2)(password, salt, Number(count), key.length, digest)),
  };
}

function readScrypt(rest: string): Reading {
  const parts = /^([1-9]\d*)\$([^$]+)\$([1-9]\d*)\$([1-9]\d*)\$([A-Za-z\d+/]{86}==)$/.exec(rest);
  if (!parts) return DAMAGED;
  const [, work, salt = '', blocks, lanes, encoded = ''] = parts;
  const [N, r, p] = [Number(work), Number(blocks), Number(lanes)];
  // RFC 7914, section 2.
  if (N < 2 || !Number.isInteger(Math.log2(N)) || N >= 2 ** (16 * r)) return DAMAGED;
  const kib = (N * r) / 8;
  if (kib > MOST_KIB || kib * p > MOST_KIB_PASSES || r * p > 1024) {
    return tooCostly('256 MiB, and 1 GiB over all passes');
  }
  const key = Buffer.from(encoded, 'base64');
  return {
    matches: (password) =>
      new Promise((resolve, reject) =>
        scrypt(password, salt, key.length, { N, r, p, maxmem: 2048 * MOST_KIB }, (error, derived) =>
          error ? reject(error) : resolve(timingSafeEqual(key, derived)),
        ),
      ),
  };
}

function readBcrypt(hash: string, prepare = (password: string): string => password): Reading {
  const cost = Number(/^\$2[aby]\$(\d\d)\$[./A-Za-z\d]{53}$/.exec(hash)?.[1]);
  if (!(cost >= 4)) return DAMAGED;
  if (cost > MOST_BCRYPT_COST) return tooCostly(`a bcrypt cost of ${MOST_BCRYPT_COST}`);
  return {
    async matches(password) {
      const { default: bcrypt } = await import('bcrypt');
      // Up to 72 bytes, which is all that bcrypt reads, the three versions are one algorithm.
      return bcrypt.compare(Buffer.from(prepare(password)).subarray(0, BCRYPT_BYTES), `$2b${hash.slice(3)}`);
    },
  };
}

/** The cost that an Argon2 hash in PHC form states, if it is whole. Libraries order the parameters differently. */
export function argon2Cost(hash: string): Argon2Cost | undefined {
  const form =
    /^\$argon2(?:id|i|d)(?:\$v=1[69])?\$((?:[mtp]=[1-9]\d*,){2}[mtp]=[1-9]\d*)\$[A-Za-z\d+/]{11,256}\$([A-Za-z\d+/]{16,256})$/;
  const [, parameters = '', key = ''] = form.exec(hash) ?? [];
  const stated = new URLSearchParams(parameters.replaceAll(',', '&'));
  const [memory_kib = 0, passes = 0, lanes = 0] = ['m', 't', 'p'].map((name) => Number(stated.get(name)));
  const whole = passes > 0 && lanes > 0 && memory_kib >= 8 * lanes && key.length % 4 !== 1;
  return whole ? { memory_kib, passes, lanes } : undefined;
}

function readArgon2(hash: string, own?: Argon2Cost): Reading {
  const cost = argon2Cost(hash);
  if (!cost) return DAMAGED;
  const { memory_kib, passes, lanes } = cost;
  const withinCap = memory_kib <= MOST_KIB && memory_kib * passes <= MOST_KIB_PASSES && passes <= 64;
  const withinOwn = own !== undefined && memory_kib <= own.memory_kib && passes <= own.passes;
  if (lanes > MOST_LANES || !(withinCap || withinOwn)) {
    return tooCostly('256 MiB, 1 GiB over all passes, 64 passes and 16 lanes');
  }
  return { matches: (password) => argon2.verify(hash, password) };
}

/** Django's hashers, by the name that it puts before the first `$`. */
const DJANGO = new Map<string, (rest: string) => Reading>([
  ['pbkdf2_sha256', (rest) => readPbkdf2(rest, 'sha256')],
  ['pbkdf2_sha1', (rest) => readPbkdf2(rest, 'sha1')],
  ['scrypt', readScrypt],
  ['argon2', (rest) => readArgon2(`$${rest}`)],
  ['bcrypt', (rest) => readBcrypt(rest)],
  ['bcrypt_sha256', (rest) => readBcrypt(rest, (typed) => createHash('sha256').update(typed).digest('hex'))],
]);

/** Plain Argon2id may exceed the cap up to `own`, as this server may have made it. */
export function readHash(hash: string, own: Argon2Cost): Reading {
  if (hash.startsWith('$argon2')) return readArgon2(hash, hash.startsWith('$argon2id$') ? own : undefined);
  if (hash.startsWith('$2')) return readBcrypt(hash);
  const [name = ''] = hash.split('$', 1);
  const reading = DJANGO.get(name)?.(hash.slice(name.length + 1));
  if (reading) return reading;
  const weak = /^(md5|sha1|crypt)\$/.exec(hash)?.[1];
  return { fault: weak ? `uses ${weak}, which is not supported` : 'is not a hash in a supported format' };
}
