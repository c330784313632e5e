import { hash, timingSafeEqual } from 'node:crypto';

/** What is stored in place of a token, code, cookie or link. Only for values too random to guess. */
export function digest(value: string): string {
  return hash('sha256', value, 'base64url');
}

export function equalSecrets(a: string, b: string): boolean {
  const [left, right] = [Buffer.from(a), Buffer.from(b)];
  return left.length === right.length && timingSafeEqual(left, right);
}
