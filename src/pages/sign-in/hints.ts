import { splitScope } from '../../core/apps/resources/scopes.js';
import type { Wishes } from '../../core/federation/upstreams/connector.js';
import { isAddress } from '../../core/platform/mail/addresses.js';
import { appIdBehind, localPath, queryOf, withQuery } from '../../http/local-path.js';
import type { Page } from '../../http/page.js';

// An app's hints travel in `next`, which every step of a sign-in hands on, mailed links included.

/** As encoded. `next` is encoded again inside links, which must fit a proxy's limit on a request line. */
const LONGEST_HINT = 320;

const fits = (hint: unknown): hint is string =>
  typeof hint === 'string' && new URLSearchParams({ hint }).toString().length <= LONGEST_HINT;

/** Hints are given up rather than the way back. */
export function withHints(next: string, { prompt, login_hint }: Record<string, unknown>): string {
  const hinted = withQuery(next, {
    prompt: splitScope(prompt).find((name) => name === 'select_account'),
    login_hint: fits(login_hint) ? login_hint : undefined,
  });
  return localPath(hinted) ? hinted : next;
}

export function hintsIn(next: string | undefined): Pick<Wishes, 'choose' | 'loginHint'> {
  const query = queryOf(appIdBehind(next) && next);
  const hint = query.get('login_hint');
  return {
    choose: query.get('prompt') === 'select_account' ? 'select_account' : undefined,
    loginHint: fits(hint) ? hint : undefined,
  };
}

/** After "Use another account", the app's hint names the wrong one. */
export function forAnotherAccount(next: string | undefined): string | undefined {
  if (!next || !appIdBehind(next)) return next;
  const query = queryOf(next);
  for (const name of ['prompt', 'login_hint']) query.delete(name);
  return withHints(`${next.split('?', 1)[0]}?${query.toString()}`, { prompt: 'select_account' });
}

export function hintedAddress({ next }: Page): string | undefined {
  const { loginHint } = hintsIn(next);
  return loginHint && isAddress(loginHint) ? loginHint : undefined;
}
