const PLACEHOLDER = 'http://local.invalid';
/** A path is stored in links and tickets. The longest of our own is a sign-in's, with its app and its languages. */
const LONGEST = 3000;

/** A path under the issuer, normalised, or undefined if it is too long or a browser would read the text as anything else. */
export function localPath(text: string): string | undefined {
  const url = text.startsWith('/') ? URL.parse(text, PLACEHOLDER) : null;
  if (url?.origin !== PLACEHOLDER || url.pathname.startsWith('//')) return undefined;
  const path = url.pathname + url.search;
  return path.length <= LONGEST ? path : undefined;
}

/** Appends the parameters that have a value. */
export function withQuery(path: string, parameters: Record<string, string | undefined>): string {
  const present = Object.entries(parameters).filter((pair): pair is [string, string] => Boolean(pair[1]));
  return present.length > 0
    ? `${path}${path.includes('?') ? '&' : '?'}${new URLSearchParams(present).toString()}`
    : path;
}

export function queryOf(path: string | undefined): URLSearchParams {
  return new URL(path ?? '/', PLACEHOLDER).searchParams;
}

/** The id of the client whose sign-in a path leads back to, if it does. */
export function appIdBehind(next: string | undefined): string | undefined {
  return (next?.startsWith('/interaction/') && queryOf(next).get('app')) || undefined;
}
