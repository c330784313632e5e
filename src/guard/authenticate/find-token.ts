import { isReadOnly, type GuardRequest } from '../access.js';
import { isRecord } from '../options.js';
import { invalidToken, Refusal } from '../refusal.js';
import { originOf } from '../request.js';

export interface TokenSources {
  /** The words that may precede a token in `Authorization`. Default: `Bearer`. `DPoP` is always understood. */
  prefixes?: readonly string[];
  /** The name of a cookie that holds the token. */
  cookie?: string;
  /** Origins, besides the API's own, whose pages may change things with that cookie. */
  trustedOrigins?: readonly string[];
  /** The name of a form field that holds the token. */
  formField?: string;
}

export interface PresentedToken {
  token: string;
  /** In lower case. Absent for a cookie or a form field. */
  scheme?: string;
}

function presented(token: unknown, scheme?: string): PresentedToken {
  // RFC 6750, section 2.1.
  if (typeof token === 'string' && /^[\w.~+/-]{1,16384}={0,2}$/.test(token)) return { token, scheme };
  throw invalidToken('The access token is malformed.', scheme);
}

function inHeader({ headers }: GuardRequest, prefixes: readonly string[]): PresentedToken | undefined {
  const [word = '', ...rest] = (headers.authorization ?? '').trim().split(/[ \t]+/);
  const scheme = word.toLowerCase();
  const isOurs = [...prefixes, 'DPoP'].some((prefix) => prefix.toLowerCase() === scheme);
  return isOurs ? presented(rest.join(' '), scheme) : undefined;
}

function inForm(request: GuardRequest, field: string): PresentedToken | undefined {
  const { body, headers } = request;
  const isForm = /^(application\/x-www-form-urlencoded|multipart\/form-data)/i.test(
    headers['content-type'] ?? '',
  );
  return isForm && !isReadOnly(request) && isRecord(body) && body[field] ? presented(body[field]) : undefined;
}

/** A browser adds the cookie for any site's page, but no page can forge `Origin` or `Sec-Fetch-Site`. */
function checkCsrf(request: GuardRequest, trustedOrigins: readonly string[]): void {
  const { origin, upgrade, 'sec-fetch-site': site } = request.headers;
  if ((isReadOnly(request) && !upgrade) || site === 'same-origin') return;
  if (origin && [request.baseUrl, ...trustedOrigins].some((url) => originOf(url) === origin)) return;
  throw new Refusal(403, 'csrf_failed', 'This request must come from a page of a trusted origin.');
}

function inCookie(
  request: GuardRequest,
  name: string,
  trusted: readonly string[],
): PresentedToken | undefined {
  const pairs = (request.headers.cookie ?? '').split(';').map((pair) => pair.trim());
  const value = pairs.find((pair) => pair.startsWith(`${name}=`))?.slice(name.length + 1);
  const token = value?.replace(/^"(.*)"$/, '$1');
  if (!token) return undefined;
  checkCsrf(request, trusted);
  return presented(token);
}

export function findToken(request: GuardRequest, sources: TokenSources): PresentedToken | undefined {
  const { prefixes = ['Bearer'], cookie, trustedOrigins = [], formField } = sources;
  const header = inHeader(request, prefixes);
  const form = formField ? inForm(request, formField) : undefined;
  if (header && form) {
    throw new Refusal(
      400,
      'invalid_request',
      'Send the access token in the header or the form, not in both.',
      {
        challenge: { error: 'invalid_request' },
      },
    );
  }
  return header ?? form ?? (cookie ? inCookie(request, cookie, trustedOrigins) : undefined);
}
