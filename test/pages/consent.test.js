import { expect } from 'chai';
import { useServer } from '../support/server.js';
import { notes, shop } from '../support/settings.js';

const MARKUP = '<img src=x onerror=alert(1)> $t(common.home) {{brand}}';
const own = { ...notes, client_id: 'own', first_party: true };
const hostile = { ...notes, client_id: 'hostile', client_name: MARKUP };

describe('the consent page', () => {
  const server = useServer({ clients: [shop, notes, own, hostile] });
  let user, app, visitor;
  beforeEach(
    async () => ([user, app, visitor] = [await server.addUser(), await server.app(shop), server.visitor()]),
  );
  const credentials = ({ email, password }) => ({ identifier: email, password });
  const afterSignIn = async (flow, browser = visitor) =>
    browser.submit(await browser.open(flow.url), credentials(user));
  const lines = (view) => view.dom.querySelectorAll('li').map(({ text }) => text);

  it('says who asks, as which account, and for what the person may give', async () => {
    const view = await afterSignIn(await app.begin({ scope: 'openid email orders:read orders:write' }));
    expect(view.text).to.include('Example Shop').and.include(user.email).and.include('shop.example.com');
    expect(lines(view)).to.eql([
      'Recognise you when you sign in',
      'See your email address',
      'See your orders',
    ]);
  });

  it('sends a refusal to the app, and remembers nothing', async () => {
    const flow = await app.begin();
    const { searchParams } = (await visitor.submit(await afterSignIn(flow), { decision: 'deny' })).url;
    expect([searchParams.get('error'), searchParams.get('state')]).to.eql(['access_denied', flow.state]);
    expect((await visitor.open((await app.begin()).url)).has('[value=allow]')).to.equal(true);
  });

  it('is remembered per account and client, across browsers, and asks only for what is new', async () => {
    await app.signIn(user, { scope: 'openid email' });
    expect((await afterSignIn(await app.begin({ scope: 'email' }))).url.searchParams.has('code')).to.equal(
      true,
    );
    expect(lines(await visitor.open((await app.begin({ scope: 'openid email orders:read' })).url))).to.eql([
      'See your orders',
    ]);
    expect(lines(await visitor.open((await (await server.app(notes)).begin({ scope: 'email' })).url))).to.eql(
      ['See your email address'],
    );
  });

  it('asks again once withdrawn, which ends the tokens', async () => {
    const { refresh_token } = await app.signIn(user, {}, visitor);
    await server.core.consents.withdraw(user.id, 'shop');
    expect(await app.isActive(refresh_token)).to.equal(false);
    expect((await visitor.open((await app.begin()).url)).has('[value=allow]')).to.equal(true);
  });

  it('is not shown for a first-party client', async () => {
    const flow = await (await server.app(own)).begin({ prompt: 'consent' });
    expect((await flow.finish(await afterSignIn(flow))).refresh_token).to.be.a('string');
  });

  it('lets the person use another account', async () => {
    const [other, flow] = [await server.addUser(), await app.begin()];
    const form = await visitor.open((await afterSignIn(flow)).link('Use another account'));
    const view = await visitor.submit(form, credentials(other));
    expect((await flow.finish(await visitor.submit(view, { decision: 'allow' }))).claims().sub).to.equal(
      other.id,
    );
  });

  it('does not count an answer for an account that signed in after the page was shown', async () => {
    const [other, form] = [await server.addUser(), await visitor.open('/sign-in')];
    const stale = await afterSignIn(await app.begin());
    await visitor.submit(form, credentials(other));
    expect((await visitor.submit(stale, { decision: 'allow' })).text)
      .to.include(other.email)
      .and.include('Allow');
  });

  it('needs the CSRF token and a known decision', async () => {
    const view = await afterSignIn(await app.begin());
    expect((await visitor.submit(view, { decision: 'allow', csrf: undefined })).status).to.equal(403);
    expect((await visitor.submit(view, { decision: 'maybe' })).status).to.equal(400);
    expect(await server.core.consents.ofAccount(user.id)).to.eql([]);
  });

  it("shows markup in a client's name as text", async () => {
    const form = await visitor.open((await (await server.app(hostile)).begin()).url);
    for (const view of [form, await visitor.submit(form, credentials(user))]) {
      expect(view.text).to.include(MARKUP);
      expect(view.has('[onerror]')).to.equal(false);
    }
  });
});
