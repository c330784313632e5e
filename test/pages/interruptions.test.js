import { expect } from 'chai';
import { useServer } from '../support/server.js';
import { notes, shop } from '../support/settings.js';

const ALLOW = { decision: 'allow' };

describe('an interrupted sign-in', () => {
  const server = useServer();
  let user, app, visitor, credentials;
  beforeEach(async () => {
    [user, app, visitor] = [await server.addUser(), await server.app(shop), server.visitor()];
    credentials = { identifier: user.email, password: user.password };
  });
  const allowIfAsked = (view) => (view.has('[value=allow]') ? visitor.submit(view, ALLOW) : view);

  for (const [name, second] of [
    ['one app', shop],
    ['two apps', notes],
  ]) {
    it(`finishes in two tabs for ${name}, each with its own state`, async () => {
      const flows = [await app.begin(), await (await server.app(second)).begin()];
      const forms = await Promise.all(flows.map(({ url }) => visitor.open(url)));
      const consents = [
        await visitor.submit(forms[0], credentials),
        await visitor.submit(forms[1], credentials),
      ];
      const ends = await Promise.all(consents.map(allowIfAsked));
      for (const [index, flow] of flows.entries())
        expect((await flow.finish(ends[index])).claims().sub).to.equal(user.id);
    });
  }

  it('carries on without a password when reloaded after a sign-in in another tab', async () => {
    const flow = await app.begin();
    const form = await visitor.open(flow.url);
    await app.signIn(user, {}, visitor);
    expect((await flow.finish(await visitor.open(form.url))).claims().sub).to.equal(user.id);
  });

  it('leads back to the app after the back button', async () => {
    const form = await visitor.open((await app.begin()).url);
    const consent = await visitor.submit(form, credentials);
    await visitor.submit(consent, ALLOW);
    for (const { url } of [form, consent]) {
      const view = await visitor.open(url);
      expect([view.status, view.link('Return to Example Shop')]).to.eql([200, 'https://shop.example.com/']);
    }
  });

  it('says that the app still waits after going back from the consent page, and leads on', async () => {
    const flow = await app.begin();
    const form = await visitor.open(flow.url);
    await visitor.submit(form, credentials);
    const back = await visitor.open(form.url);
    expect(back.heading).to.equal('Example Shop is still waiting');
    const consent = await visitor.open(back.link('Continue'));
    expect((await flow.finish(await visitor.submit(consent, ALLOW))).claims().sub).to.equal(user.id);
  });

  it('says why it asks again after Allow on an expired consent page', async () => {
    const flow = await app.begin();
    const consent = await visitor.submit(await visitor.open(flow.url), credentials);
    expect(consent.text).not.to.include('expired');
    server.clock.advance(2 * 3_600_000);
    const again = await visitor.submit(consent, ALLOW);
    expect(again.text).to.include('That page had expired');
    expect((await flow.finish(await visitor.submit(again, ALLOW))).claims().sub).to.equal(user.id);
  });

  it('says that a request which cannot be made anew has expired, after a late Allow', async () => {
    const flow = await app.begin({ nonce: '/'.repeat(450) });
    const consent = await visitor.submit(await visitor.open(flow.url), credentials);
    server.clock.advance(2 * 3_600_000);
    expect((await visitor.submit(consent, ALLOW)).heading).to.equal('This sign-in has expired');
  });

  it('finishes when each form is sent twice', async () => {
    const flow = await app.begin();
    const form = await visitor.open(flow.url);
    await visitor.submit(form, credentials);
    const consent = await visitor.submit(form, credentials);
    await visitor.submit(consent, ALLOW);
    expect((await flow.finish(await visitor.submit(consent, ALLOW))).claims().sub).to.equal(user.id);
  });

  it('reaches the app, or offers to, when a form is sent twice at once', async () => {
    const consent = await visitor.submit(await visitor.open((await app.begin()).url), credentials);
    for (const view of await Promise.all([visitor.submit(consent, ALLOW), visitor.submit(consent, ALLOW)])) {
      expect(view.has('h1') ? view.link('Return to') : view.url.href).to.match(
        /^https:\/\/shop\.example\.com\/(callback\?code=|$)/,
      );
    }
  });

  it('carries on from pages left open past their expiry, even after a wrong password', async () => {
    const flow = await app.begin();
    const form = await visitor.open(flow.url);
    server.clock.advance(2 * 3_600_000);
    const again = await visitor.submit(form, { ...credentials, password: 'wrong' });
    expect(again.text).to.include('Example Shop');
    const consent = await visitor.submit(again, credentials);
    server.clock.advance(2 * 3_600_000);
    expect(
      (await flow.finish(await allowIfAsked(await visitor.submit(consent, ALLOW)))).claims().sub,
    ).to.equal(user.id);
  });

  it('never turns a late refusal into a code', async () => {
    const consent = await visitor.submit(await visitor.open((await app.begin()).url), credentials);
    await app.signIn(user);
    server.clock.advance(2 * 3_600_000);
    expect((await visitor.submit(consent, { decision: 'deny' })).link('Return to')).to.equal(
      'https://shop.example.com/',
    );
  });

  it('cannot be taken over by another browser that learns its address', async () => {
    const form = await visitor.open((await app.begin()).url);
    expect((await server.visitor().open(form.url)).heading).to.equal('This sign-in has expired');
  });
});
