import { randomBytes } from 'node:crypto';

/** 256 bits, for anything whose holder gains a right. */
export function randomSecret(): string {
  return randomBytes(32).toString('base64url');
}

/** 128 bits, for names that only have to be unique. */
export function randomId(): string {
  return randomBytes(16).toString('hex');
}
