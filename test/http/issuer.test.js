import { expect } from 'chai';
import { useServer } from '../support/server.js';
import { shop } from '../support/settings.js';

// Requests arrive as from a proxy that sends an internal Host and no forwarded headers.
for (const [issuer, path, prefix] of [
  ['https://id.example.com', '/', '__Host-'],
  ['https://example.com/auth/v2', '/auth/v2', '__Secure-'],
]) {
  describe(`the issuer ${issuer}`, () => {
    const server = useServer({ issuer, playground: true });

    it('is in every discovered URL, whatever headers come', async () => {
      const headers = { 'x-forwarded-host': 'evil.example', 'x-forwarded-proto': 'http' };
      const rfc8414 = new URL(`/.well-known/oauth-authorization-server${path === '/' ? '' : path}`, issuer);
      for (const url of ['/.well-known/openid-configuration', rfc8414]) {
        const document = await (await server.fetch(url, { headers })).json();
        const urls = Object.values(document).filter((value) => /^https?:/.test(value));
        expect(urls.length).to.be.above(7);
        for (const value of urls) expect(`${value}/`.startsWith(`${issuer}/`), value).to.equal(true);
      }
    });

    it('holds every link, asset and cookie of a sign-in', async () => {
      const [user, visitor] = [await server.addUser(), server.visitor()];
      const flow = await (await server.app(shop)).begin();
      const form = await visitor.open(flow.url);
      const consent = await visitor.submit(form, { identifier: user.email, password: user.password });
      for (const view of [form, consent]) {
        for (const element of view.dom.querySelectorAll('[href], [src]')) {
          const url = new URL(element.getAttribute('href') ?? element.getAttribute('src'), view.url);
          expect((await visitor.send(url)).status, url.href).to.equal(200);
        }
      }
      expect((await flow.finish(await visitor.submit(consent, { decision: 'allow' }))).claims().iss).to.equal(
        issuer,
      );

      const { cookies } = await visitor.jar.serialize();
      for (const cookie of cookies) {
        expect(cookie).to.include({ secure: true, httpOnly: true, sameSite: 'lax' });
        expect(cookie.path.startsWith(path), cookie.path).to.equal(true);
      }
      expect(cookies.map(({ key }) => key)).to.include(`${prefix}sallyport.session`);
    });

    it('runs the playground, and signs out', async () => {
      const visitor = server.visitor();
      const tokens = await visitor.through('/playground/start', await server.addUser());
      const end = await visitor.submit(await visitor.submit(tokens, { action: 'sign_out' }));
      expect([end.url.href, (await visitor.open('/')).heading]).to.eql([`${issuer}/playground`, 'Sign in']);
    });

    it('answers probes with or without its path', async () => {
      for (const url of [`${issuer}/readyz`, new URL('/healthz', issuer)])
        expect((await server.fetch(url)).status).to.equal(200);
      expect((await server.fetch(new URL('/auth/v2x/oauth/jwks', issuer))).status).to.equal(404);
    });
  });
}

describe('an issuer that is not loopback', () => {
  const server = useServer({ issuer: 'https://id.example.com' });

  it('has no playground unless asked', async () => {
    expect((await server.fetch('/playground')).status).to.equal(404);
    expect(await server.core.clients.find('sallyport-playground')).to.equal(undefined);
  });
});
