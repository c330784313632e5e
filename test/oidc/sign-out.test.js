import { expect } from 'chai';
import { buildEndSessionUrl } from 'openid-client';
import { useServer } from '../support/server.js';
import { shop } from '../support/settings.js';

const [BYE] = shop.post_logout_redirect_uris;

describe('RP-initiated logout', () => {
  const server = useServer();
  let user, app, visitor, tokens;
  beforeEach(async () => {
    [user, app, visitor] = [await server.addUser(), await server.app(shop), server.visitor()];
    tokens = await app.signIn(user, { scope: 'openid' }, visitor);
  });
  const logoutUrl = (parameters) =>
    buildEndSessionUrl(app.config, {
      id_token_hint: tokens.id_token,
      post_logout_redirect_uri: BYE,
      state: 'a&b',
      ...parameters,
    });
  const isSignedIn = async (who = visitor) => (await who.open('/')).heading !== 'Sign in';

  it('asks first, then ends the session and returns to the app', async () => {
    const view = await visitor.open(logoutUrl());
    const copy = server.visitor({ cookie: await visitor.jar.getCookieString(server.issuer) });
    expect([view.heading, await isSignedIn(copy)]).to.eql(['Sign out?', true]);
    expect((await visitor.submit(view)).url.href).to.equal(`${BYE}?state=a%26b`);
    expect([await isSignedIn(), await isSignedIn(copy)]).to.eql([false, false]);
  });

  it("ends this browser's tokens, but neither offline access nor another browser's", async () => {
    const [offline, elsewhere] = [
      await app.signIn(user, {}, visitor),
      await app.signIn(user, { scope: 'openid' }),
    ];
    await visitor.submit(
      await visitor.open('/oauth/logout', { method: 'POST', body: logoutUrl().searchParams }),
    );
    const active = await Promise.all(
      [tokens.access_token, offline.refresh_token, elsewhere.access_token].map((token) =>
        app.isActive(token),
      ),
    );
    expect(active).to.eql([false, true, true]);
  });

  it('returns a browser that is not signed in at once, and sets no cookie', async () => {
    const view = await server.visitor().open(logoutUrl());
    expect([view.url.href, view.headers.getSetCookie()]).to.eql([`${BYE}?state=a%26b`, []]);
  });

  it('leads to no address that is not registered', async () => {
    const refused = await visitor.open(logoutUrl({ post_logout_redirect_uri: 'https://evil.example' }));
    expect([refused.status, refused.text.includes('not registered')]).to.eql([400, true]);
    const view = await visitor.submit(await visitor.open(logoutUrl()), { onward: 'https://evil.example' });
    expect(view.heading).to.equal('You are signed out');
  });
});
