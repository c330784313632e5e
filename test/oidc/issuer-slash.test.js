import { expect } from 'chai';
import { decodeJwt } from 'jose';
import { createGuard, describeRequest, isAuthenticated, jwt } from '../../dist/guard/index.js';
import { sallyport, writeConfig } from '../support/process.js';
import { useServer } from '../support/server.js';
import { ORDERS, ordersResource, robot, shop } from '../support/settings.js';
import { emptyStores } from '../support/stores.js';
import { useReceiver } from '../operations/webhooks/receiver.js';

describe('keep_issuer_slash', () => {
  const receiver = useReceiver();
  const server = useServer(() => ({
    keep_issuer_slash: true,
    resources: [{ ...ordersResource, token_type: 'JWT' }],
    clients: [{ ...shop, backchannel_logout_uri: receiver.url('/logout') }, robot],
    outbound: { allow_private: ['127.0.0.1'] },
  }));

  it('puts the slash in discovery and every token, and doubles it in no URL', async () => {
    const [app, machine, visitor] = [await server.app(shop), await server.app(robot), server.visitor()];
    const tokens = await app.signIn(await server.addUser(), {}, visitor);
    const own = (await machine.machineToken()).access_token;
    const answers = [await app.introspect(tokens.access_token), await app.introspect(tokens.refresh_token)];
    await visitor.submit(await visitor.open('/sign-out'));
    const logout = new URLSearchParams((await receiver.nth('/logout', 1)).body).get('logout_token');
    const metadata = app.config.serverMetadata();
    const names = [...[tokens.id_token, tokens.access_token, own, logout].map(decodeJwt), ...answers].map(
      ({ iss }) => iss,
    );
    expect([...new Set([metadata.issuer, ...names])]).to.eql([`${server.issuer}/`]);
    expect(JSON.stringify(metadata)).not.to.include(`${server.issuer}//`);
  });

  it('is accepted by the playground, and by the guard, which takes the type JWT only when told to', async () => {
    const user = await server.addUser();
    expect((await server.visitor().through('/playground/start', user)).text).to.include(user.id);
    const headers = {
      authorization: `Bearer ${(await (await server.app(robot)).machineToken()).access_token}`,
    };
    const check = (options) =>
      createGuard({ authenticate: jwt({ issuer: server.issuer, audience: ORDERS, ...options }) })
        .route({ permit: isAuthenticated })
        .check(describeRequest({ method: 'GET', url: '/', headers, socket: {} }));
    expect((await check({ tokenType: 'JWT' })).principal.subject).to.equal('robot');
    expect((await check({}).catch((refusal) => refusal)).status).to.equal(401);
  });

  it('is suggested by config check for an issuer that was written with a slash', async () => {
    const stores = await emptyStores({ external: false });
    const check = (settings) => (
      writeConfig(stores, { issuer: 'https://id.example.com/', ...settings }),
      sallyport(['config', 'check'], { cwd: stores.folder })
    );
    const [dropped, kept] = [await check({}), await check({ keep_issuer_slash: true })];
    await stores.drop();
    expect(dropped.stderr).to.include('apps will see the issuer https://id.example.com, with no final slash');
    expect([kept.stderr, kept.stdout.includes('https://id.example.com/\n')]).to.eql(['', true]);
  });
});
