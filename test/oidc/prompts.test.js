import { expect } from 'chai';
import { useServer } from '../support/server.js';
import { shop } from '../support/settings.js';

describe('prompt, max_age and hints', () => {
  const server = useServer();
  let user, app, visitor, tokens;
  beforeEach(async () => {
    [user, app, visitor] = [await server.addUser(), await server.app(shop), server.visitor()];
    tokens = await app.signIn(user, {}, visitor);
  });
  const open = async (parameters, who = visitor) => who.open((await app.begin(parameters)).url);
  const answer = (view) =>
    view.url.searchParams.get('error') ?? (view.url.searchParams.has('code') ? 'code' : view.heading);
  const credentials = ({ email, password }) => ({ identifier: email, password });

  it('answers prompt=none with a code, or with what is missing', async () => {
    expect(answer(await open({ prompt: 'none' }))).to.equal('code');
    expect(answer(await open({ prompt: 'none' }, server.visitor()))).to.equal('login_required');
    expect(answer(await open({ prompt: 'none', scope: 'openid orders:read' }))).to.equal('consent_required');
  });

  for (const parameters of [{ prompt: 'login' }, { max_age: '0' }, { max_age: '60' }]) {
    it(`asks for the password again for ${new URLSearchParams(parameters)}, with no way round it`, async () => {
      server.clock.advance(61_000);
      const flow = await app.begin(parameters);
      const view = await visitor.open(flow.url);
      expect(view.dom.querySelector('[name=identifier]').getAttribute('value')).to.equal(user.email);
      const skipped = await visitor.open(view.dom.querySelector('[name=next]').getAttribute('value'));
      const decided = await visitor.submit(skipped, { decision: 'allow' });
      expect([answer(skipped), answer(decided)]).to.eql(['Sign in', 'Sign in']);
      const fresh = await flow.finish(await visitor.submit(decided, credentials(user)));
      expect(fresh.claims().auth_time).to.be.at.least(tokens.claims().auth_time + 61);
    });
  }

  it('does not ask within max_age', async () => {
    expect(answer(await open({ max_age: '60' }))).to.equal('code');
  });

  it('asks again for prompt=consent, and takes both steps of "login consent" once', async () => {
    expect((await open({ prompt: 'consent' })).has('[value=allow]')).to.equal(true);
    const consent = await visitor.submit(await open({ prompt: 'login consent' }), credentials(user));
    expect(answer(await visitor.submit(consent, { decision: 'allow' }))).to.equal('code');
  });

  it('lets the person choose for prompt=select_account', async () => {
    const view = await open({ prompt: 'select_account' });
    expect(view.text).to.include(user.email).and.include('Use another account');
    expect(answer(await visitor.submit(view, { decision: 'continue' }))).to.equal('code');
  });

  it('fills in login_hint as text', async () => {
    const view = await open({ login_hint: '"><i>x' }, server.visitor());
    expect(view.dom.querySelector('[name=identifier]').getAttribute('value')).to.equal('"><i>x');
  });

  it('gives no code for another account than id_token_hint names', async () => {
    const [other, browser] = [await server.addUser(), server.visitor()];
    await app.signIn(other, {}, browser);
    const hint = { id_token_hint: tokens.id_token };
    expect(answer(await open({ ...hint, prompt: 'none' }, browser))).to.equal('login_required');
    expect(answer(await browser.submit(await open(hint, browser), credentials(other)))).to.equal(
      'login_required',
    );
    expect(answer(await browser.submit(await open(hint, browser), credentials(user)))).to.equal('code');
  });

  it('asks to sign in once the session has run out', async () => {
    server.clock.advance(14 * 86_400_000);
    expect(answer(await open())).to.equal('Sign in');
  });
});
