import { SECOND } from '../../../base/clock.js';

const PERIOD = 30;

export async function newSeed(): Promise<string> {
  const { Secret } = await import('otpauth');
  return new Secret({ size: 20 }).base32;
}

/** What an authenticator app reads from the QR code. A colon would split the label. */
export async function seedUri(seed: string, issuer: string, login: string): Promise<string> {
  const { TOTP } = await import('otpauth');
  const plain = (text: string): string => [...text.replaceAll(':', ' ')].slice(0, 64).join('');
  return new TOTP({ secret: seed, issuer: plain(issuer), label: plain(login), period: PERIOD }).toString();
}

/** Forgives spaces, hyphens, letter case and the full-width characters of a Chinese keyboard. */
export function tidyCode(typed: string): string {
  return typed.normalize('NFKC').replace(/[\s-]/g, '').toLowerCase();
}

/** The time step whose code this is, if it is the current one or a neighbour. */
export async function stepOf(seed: string, code: string, now: number): Promise<number | undefined> {
  if (!/^\d{6}$/.test(code)) return undefined;
  const { TOTP } = await import('otpauth');
  const delta = new TOTP({ secret: seed, period: PERIOD }).validate({
    token: code,
    timestamp: now,
    window: 1,
  });
  return delta === null ? undefined : Math.floor(now / (PERIOD * SECOND)) + delta;
}
