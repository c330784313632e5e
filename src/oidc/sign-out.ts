import type { SignedIn } from '../core/access/sessions/sessions.js';
import { homeOf, isUnverified, nameOf, type Client } from '../core/apps/clients/client.js';
import { endSession } from '../http/browser-session.js';
import { Page } from '../http/page.js';
import type { Site } from '../http/site.js';
import { offerToLeave } from './registration/departures.js';
import { loaded, paramsOf, type Ctx } from './request.js';

/** Whether the client needs no confirmation, and its hint, which the provider has checked, is of this very session. */
async function isAskedFor({ core }: Site, ctx: Ctx, client: Client, { session }: SignedIn): Promise<boolean> {
  const sid = ctx.oidc.entities.IdTokenHint?.payload['sid'];
  return (
    client.metadata.skip_logout_confirmation &&
    typeof sid === 'string' &&
    core.backChannel.isSidOf(sid, session, client)
  );
}

/**
 * For a logout request that was refused, as when the key of its hint has been deleted. The person can still sign out,
 * but is not led back to an address that nothing vouches for. False if nobody is signed in.
 */
export function offerToSignOut(site: Site, ctx: Ctx, detail: string): boolean {
  const page = new Page(site, ctx);
  const { signedIn, client } = loaded(ctx);
  if (!signedIn) return false;
  page.signedIn = signedIn;
  const stay = (client && homeOf(client)) ?? page.url('/');
  page.render('sign-in/sign-out', { app: undefined, onward: undefined, stay, detail }, 400);
  return true;
}

/** Takes over RP-initiated logout once the provider has checked the request. The form goes to `/sign-out`. */
export async function askToSignOut(site: Site, ctx: Ctx): Promise<void> {
  const page = new Page(site, ctx);
  const { signedIn, client } = loaded(ctx);
  const { post_logout_redirect_uri: uri, state } = paramsOf(ctx) as Record<string, string | undefined>;
  const onward = uri === undefined ? undefined : new URL(uri);
  if (state !== undefined) onward?.searchParams.set('state', state);

  page.signedIn = signedIn;
  if (signedIn && client && (await isAskedFor(site, ctx, client, signedIn))) {
    await endSession(page);
    return page.leave(onward?.href ?? page.url('/sign-out'));
  }
  if (!signedIn && onward && client && isUnverified(client)) return offerToLeave(page, client, onward.href);
  if (!signedIn) return page.leave(onward?.href ?? page.url('/sign-out'));
  page.render('sign-in/sign-out', {
    app: client && nameOf(client),
    stay: (client && homeOf(client)) ?? page.url('/'),
    onward: onward && (await site.core.keyring.seal('after-sign-out', onward.href)),
  });
}
