// RFC 9700, 4.11.2: anybody can register any address, so a link to this server must not lead there by itself.
import { isUnverified, nameOf, type Client } from '../../core/apps/clients/client.js';
import { destinationOf } from '../../core/apps/clients/redirects.js';
import { Page } from '../../http/page.js';
import type { Site } from '../../http/site.js';
import { loaded, type Ctx } from '../request.js';

export type ResponseMode = (ctx: Ctx, redirectUri: string, fields: Record<string, string>) => unknown;

/** Says where the app wants the person to go, and leaves the choice to them. `detail` is an error's. */
export function offerToLeave(page: Page, client: Client, href: string, detail?: string): void {
  const locals = { app: nameOf(client), href, destination: destinationOf(href), detail };
  page.render('sign-in/leave', locals, detail ? 400 : 200);
}

/** An error goes straight to an unverified client only if it is the person's own refusal. */
export function holdingErrors(site: Site, respond: ResponseMode): ResponseMode {
  return async (ctx, redirectUri, fields) => {
    const { client } = loaded(ctx);
    const { error, error_description } = fields;
    const declined = ctx.oidc.route === 'resume' && ctx.oidc.entities.Interaction?.result?.['error'];
    // The provider's signed modes find it as `this`.
    await respond.call(ctx.oidc.provider, ctx, redirectUri, fields);
    if (!error || !client || !isUnverified(client) || declined) return;
    // An answer by form post has no URL, and so no way on.
    const href = ctx.response.get('Location') ?? '';
    ctx.remove('Location');
    offerToLeave(new Page(site, ctx), client, href, [error, error_description].filter(Boolean).join(': '));
  };
}
