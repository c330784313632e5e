import { MINUTE } from '../../../base/clock.js';
import { AppError } from '../../../base/errors.js';
import { digest, equalSecrets } from '../../../base/hashing.js';
import type { Platform } from '../../platform/platform.js';

export const TICKET_LIFETIME = 30 * MINUTE;

export function ticketExpired(): AppError {
  return new AppError('upstream_expired', 410, 'This sign-in has expired or is already finished.');
}

/** The secrets that a browser holds. New tickets are bound to the first. */
export type Browser = readonly string[];

interface Bound<T> {
  value: T;
  browser: string;
}

/**
 * One-time tokens that work only in the browser that they were issued to. Otherwise somebody could begin with their
 * own identity, and get a victim to finish.
 */
export class Tickets<T> {
  constructor(
    private readonly core: Pick<Platform, 'links'>,
    private readonly purpose: string,
  ) {}

  issue(value: T, [secret]: Browser): Promise<string> {
    const bound: Bound<T> = { value, browser: secret ? digest(secret) : '' };
    return this.core.links.issue(this.purpose, bound, TICKET_LIFETIME);
  }

  async peek(token: string, held: Browser): Promise<T> {
    const { value, browser } = await this.core.links
      .peek<Bound<T>>(this.purpose, token)
      .catch((error: unknown) => {
        throw error instanceof AppError && error.code === 'link_expired' ? ticketExpired() : error;
      });
    if (held.some((secret) => equalSecrets(digest(secret), browser))) return value;
    throw new AppError('upstream_other_browser', 403, 'This sign-in was begun in another browser.');
  }

  /** If `work` fails, the ticket can be used again. */
  async use<R>(token: string, held: Browser, work: (value: T) => Promise<R>): Promise<R> {
    const value = await this.peek(token, held);
    return this.core.links.use(this.purpose, token, () => work(value));
  }
}
