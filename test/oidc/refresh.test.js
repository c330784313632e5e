import { expect } from 'chai';
import { decodeJwt } from 'jose';
import { refusal } from '../support/app.js';
import { postAtOnce } from '../support/at-once.js';
import { useServer } from '../support/server.js';
import { notes, shop } from '../support/settings.js';

const DAY = 86_400_000;
const request = ({ refresh_token }) => ({ grant_type: 'refresh_token', refresh_token });

describe('refresh tokens', () => {
  const server = useServer();
  let user, app, visitor, tokens;
  beforeEach(async () => {
    [user, app, visitor] = [
      await server.addUser({ roles: ['editor'] }),
      await server.app(shop),
      server.visitor(),
    ];
    tokens = await app.signIn(user, { scope: 'openid offline_access orders:read orders:write' }, visitor);
  });
  const errorOf = async (token, parameters) => (await refusal(app.refresh(token, parameters))).error;

  it('rotate at every use, and a repeat within the grace window gets the same successor', async () => {
    const first = await app.refresh(tokens.refresh_token);
    server.clock.advance(5000);
    expect(first.refresh_token).not.to.equal(tokens.refresh_token);
    expect((await app.refresh(tokens.refresh_token)).refresh_token).to.equal(first.refresh_token);
    expect(await app.isActive(tokens.refresh_token)).to.equal(false);
    expect((await app.refresh(first.refresh_token)).claims().sub).to.equal(user.id);
  });

  it('give 20 simultaneous refreshes one successor', async () => {
    const answers = await postAtOnce(server, '/oauth/token', shop, request(tokens));
    expect(answers.map(({ status }) => status)).to.eql(Array(20).fill(200));
    expect(new Set(answers.map(({ body }) => body.refresh_token)).size).to.equal(1);
    for (const { body } of answers) expect(await app.isActive(body.access_token)).to.equal(true);
    server.clock.advance(11_000);
    expect((await app.refresh(answers[0].body.refresh_token)).access_token).to.be.a('string');
  });

  it('do not make a used successor new again by a repeat', async () => {
    const second = await app.refresh(tokens.refresh_token);
    await app.refresh(second.refresh_token);
    await app.refresh(tokens.refresh_token);
    server.clock.advance(11_000);
    expect(await errorOf(second.refresh_token)).to.equal('invalid_grant');
  });

  it('end their family, and no other, when repeated after the window', async () => {
    const sibling = await app.signIn(user, {}, visitor);
    const next = await app.refresh(tokens.refresh_token);
    server.clock.advance(10_000);
    expect(await errorOf(tokens.refresh_token)).to.equal('invalid_grant');
    expect(await errorOf(next.refresh_token)).to.equal('invalid_grant');
    expect([await app.isActive(tokens.access_token), await app.isActive(next.access_token)]).to.eql([
      false,
      false,
    ]);
    expect((await app.refresh(sibling.refresh_token)).access_token).to.be.a('string');
    expect(await server.core.directory.audit.count({ type: 'token.reused', accountId: user.id })).to.equal(1);
  });

  it('end their family when revoked, even within the window', async () => {
    const next = await app.refresh(tokens.refresh_token);
    await app.revoke(next.refresh_token);
    expect([await errorOf(tokens.refresh_token), await errorOf(next.refresh_token)]).to.eql([
      'invalid_grant',
      'invalid_grant',
    ]);
    expect(await app.isActive(next.access_token)).to.equal(false);
  });

  it('are not used up by a request that is refused', async () => {
    expect(await errorOf(tokens.refresh_token, { scope: 'email' })).to.equal('invalid_scope');
    expect((await server.post('/oauth/token', notes, request(tokens))).body.error).to.equal('invalid_grant');
    server.clock.advance(11_000);
    expect((await app.refresh(tokens.refresh_token, { scope: 'orders:read' })).scope).to.equal('orders:read');
  });

  it('check roles again', async () => {
    await server.core.accounts.setRoles(user.id, []);
    const { access_token } = await app.refresh(tokens.refresh_token);
    expect(decodeJwt(access_token)).to.deep.include({
      scope: 'openid offline_access orders:read',
      roles: [],
    });
  });

  it("take the app's first scope again, though the person's roles kept some of it back", async () => {
    const scope = 'offline_access orders:read orders:write';
    const { refresh_token } = await app.signIn(await server.addUser(), { scope });
    expect((await app.refresh(refresh_token, { scope })).scope).to.equal('offline_access orders:read');
  });

  it('keep an app in regular use signed in, and expire when idle', async () => {
    for (let turn = 0; turn < 3; turn++) {
      server.clock.advance(25 * DAY);
      tokens = await app.refresh(tokens.refresh_token);
    }
    server.clock.advance(30 * DAY);
    expect(await errorOf(tokens.refresh_token)).to.equal('invalid_grant');
  });
});

describe('refresh tokens with no grace window', () => {
  const server = useServer({ lifetimes: { refresh_grace: '0s' } });

  it('let at most one of 20 simultaneous refreshes succeed', async () => {
    const tokens = await (await server.app(shop)).signIn(await server.addUser());
    const answers = await postAtOnce(server, '/oauth/token', shop, request(tokens));
    expect(answers.filter(({ body }) => body.error === 'invalid_grant').length).to.be.at.least(19);
  });
});
