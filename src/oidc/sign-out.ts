import { homeOf, isUnverified, nameOf } from '../core/clients/client.js';
import { Page } from '../http/page.js';
import type { Site } from '../http/site.js';
import { offerToLeave } from './registration/departures.js';
import { loaded, paramsOf, type Ctx } from './request.js';

/** Takes over RP-initiated logout once the provider has checked the request. The form goes to `/sign-out`. */
export async function askToSignOut(site: Site, ctx: Ctx): Promise<void> {
  const page = new Page(site, ctx);
  const { signedIn, client } = loaded(ctx);
  const { post_logout_redirect_uri: uri, state } = paramsOf(ctx) as Record<string, string | undefined>;
  const onward = uri === undefined ? undefined : new URL(uri);
  if (state !== undefined) onward?.searchParams.set('state', state);

  page.signedIn = signedIn;
  if (!signedIn && onward && client && isUnverified(client)) return offerToLeave(page, client, onward.href);
  if (!signedIn) return page.leave(onward?.href ?? page.url('/sign-out'));
  page.render('sign-in/sign-out', {
    app: client && nameOf(client),
    stay: (client && homeOf(client)) ?? page.url('/'),
    onward: onward && (await site.core.keyring.seal('after-sign-out', onward.href)),
  });
}
