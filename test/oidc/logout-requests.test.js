import { expect } from 'chai';
import { eventually } from '../support/process.js';
import { useServer } from '../support/server.js';
import { shop } from '../support/settings.js';

const quick = { ...shop, client_id: 'quick', skip_logout_confirmation: true };
const [post_logout_redirect_uri] = shop.post_logout_redirect_uris;

describe("an app's request to sign out", () => {
  const server = useServer({ clients: [shop, quick] });
  let user, visitor;
  beforeEach(async () => {
    user = await server.addUser({
      roles: Array.from({ length: 60 }, (_, n) => `a-role-with-a-rather-long-name-of-some-length-${n}`),
    });
    visitor = server.visitor();
  });
  const hintFor = async (client, browser = visitor) =>
    (await (await server.app(client)).signIn(user, { scope: 'openid roles' }, browser)).id_token;
  const ask = (fields) =>
    visitor.open(`/oauth/logout?${new URLSearchParams({ post_logout_redirect_uri, state: 's', ...fields })}`);
  const isSignedIn = async () => (await visitor.open('/account')).url.pathname === '/account';
  /** As from another site, so with no cookie. */
  const post = async (path, fields) =>
    (
      await server.fetch(path, { method: 'POST', body: new URLSearchParams(fields), redirect: 'manual' })
    ).headers.get('location');

  it('is redirected to a short URL when it is posted with a long hint, as is an authorization', async () => {
    const id_token_hint = await hintFor(shop);
    expect(id_token_hint.length).to.be.above(4000);
    const { url } = await (await server.app(shop)).begin({ scope: 'openid', prompt: 'none', id_token_hint });
    const locations = [
      await post('/oauth/authorize', url.searchParams),
      await post('/oauth/logout', { id_token_hint, post_logout_redirect_uri, state: 's' }),
    ];
    for (const location of locations) expect(location.length).to.be.below(100);
    expect((await visitor.open(locations[0])).url.searchParams.has('code')).to.equal(true);
    expect((await visitor.submit(await visitor.open(locations[1]))).url.href).to.equal(
      `${post_logout_redirect_uri}?state=s`,
    );
    expect((await visitor.open(locations[1].replace('logout', 'authorize'))).status).to.equal(410);
  });

  it('needs no confirmation only with the setting, and a hint of this very session', async () => {
    const [own, elsewhere, unset] = [
      await hintFor(quick),
      await hintFor(quick, server.visitor()),
      await hintFor(shop),
    ];
    const forged = `${own.slice(0, -8)}AAAAAAAA`;
    for (const fields of [
      { id_token_hint: elsewhere },
      { id_token_hint: unset },
      { id_token_hint: forged },
      { client_id: 'quick' },
    ])
      expect([(await ask(fields)).heading, await isSignedIn()]).to.eql(['Sign out?', true]);
    expect((await ask({ id_token_hint: own })).url.href).to.equal(`${post_logout_redirect_uri}?state=s`);
    expect(await isSignedIn()).to.equal(false);
  });

  it('still lets the person sign out when the key of its hint has been deleted, and leads nowhere', async () => {
    const id_token_hint = await hintFor(shop);
    const { keys } = server.core;
    await keys.rotate({ now: true });
    await keys.delete((await keys.list()).find(({ state }) => state === 'retired').kid);
    const view = await eventually(async () => {
      const asked = await ask({ id_token_hint });
      expect(asked.text).to.include('id_token_hint');
      return asked;
    });
    expect([(await visitor.submit(view)).heading, await isSignedIn()]).to.eql(['You are signed out', false]);
  });
});
