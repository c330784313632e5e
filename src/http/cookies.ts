import type { Context } from 'koa';
import { basePathOf } from './issuer.js';

/** Cookies for the whole issuer: HttpOnly, SameSite=Lax, and on https as tightly bound as its path allows. */
export class Cookies {
  readonly #path: string;
  readonly #stem: string;
  readonly #secure: boolean;

  constructor(issuer: string) {
    const { protocol, port } = new URL(issuer);
    this.#path = basePathOf(issuer) || '/';
    this.#secure = protocol === 'https:';
    // Cookies ignore ports, and two servers on one host must not overwrite each other's.
    this.#stem = port ? `sallyport-${port}` : 'sallyport';
  }

  /** `__Host-` is allowed only for a cookie whose path is `/`. */
  name(purpose: string, path = this.#path): string {
    const prefix = !this.#secure ? '' : path === '/' ? '__Host-' : '__Secure-';
    return `${prefix}${this.#stem}.${purpose}`;
  }

  get(ctx: Context, purpose: string): string | undefined {
    return ctx.cookies.get(this.name(purpose), { signed: false }) || undefined;
  }

  /** The values of the cookies whose purposes start with these letters. */
  startingWith(ctx: Context, purpose: string): string[] {
    const start = this.name(purpose);
    const pairs = ctx.get('Cookie').split(/; */);
    return pairs.filter((pair) => pair.startsWith(start)).map((pair) => pair.slice(pair.indexOf('=') + 1));
  }

  /** A null value removes the cookie. */
  set(ctx: Context, purpose: string, value: string | null, maxAge?: number): void {
    const options = {
      path: this.#path,
      secure: this.#secure,
      httpOnly: true,
      signed: false,
      overwrite: true,
      maxAge,
    };
    ctx.cookies.set(this.name(purpose), value, { ...options, sameSite: 'lax' });
  }
}
