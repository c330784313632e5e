import { expect } from 'chai';
import { useServer } from '../../support/server.js';
import { shop } from '../../support/settings.js';
import { CALLBACK, open, registeredApp } from './support.js';

describe('an unverified app, as people meet it', () => {
  const server = useServer(open());
  let user, visitor;
  beforeEach(async () => {
    [user, visitor] = [await server.addUser(), server.visitor()];
    await (await server.app(shop)).signIn(user, {}, visitor);
  });
  const ask = async (app, parameters, by = visitor) => by.open((await app.begin(parameters)).url);

  it('is marked on the consent page and among connected apps, and its name stays text', async () => {
    const consent = await ask(await registeredApp(server, { client_name: '<i>Bank</i>' }));
    expect(consent.text).to.include('<i>Bank</i> wants').and.include('Unverified app');
    await visitor.submit(consent, { decision: 'allow' });
    const panels = (await visitor.open('/account/apps')).dom.querySelectorAll('.panel');
    expect(panels.map((panel) => [panel.querySelector('h2').text, panel.text.includes('Unverified')])).to.eql(
      [
        ['<i>Bank</i>', true],
        ['Example Shop', false],
      ],
    );
    expect((await ask(await server.app(shop), { prompt: 'consent' })).text).not.to.include('Unverified');
  });

  it('is marked when it is a device', async () => {
    const grant_type = 'urn:ietf:params:oauth:grant-type:device_code';
    const { client } = await registeredApp(server, {
      redirect_uris: [],
      grant_types: [grant_type, 'refresh_token'],
    });
    const { body } = await server.post('/oauth/device', client, { scope: 'orders:read' });
    const view = await visitor.open(body.verification_uri_complete);
    expect(view.text).to.include('Unverified app').and.include('while you are away');
    await visitor.submit(view, { decision: 'allow' });
    const tokens = await server.post('/oauth/token', client, { grant_type, device_code: body.device_code });
    expect(tokens.body).to.include.keys('access_token', 'refresh_token');
  });

  it('cannot pass a custom scheme off as a site', async () => {
    const app = await registeredApp(server, { redirect_uris: ['tool://bank.example.com/done'] });
    expect((await ask(app)).text).to.include('You will return to tool.');
  });

  it('is asked about each time if any local program could pass for it, and otherwise once', async () => {
    const local = await registeredApp(server, { redirect_uris: ['http://127.0.0.1/done'] });
    const web = await registeredApp(server);
    for (const app of [local, web]) await app.signIn(user, {}, visitor);
    expect((await ask(local)).has('[value=allow]')).to.equal(true);
    expect((await ask(web)).url.searchParams.has('code')).to.equal(true);
  });

  it('gets a refresh token outside OpenID Connect without naming the scope, and the person is told', async () => {
    const app = await registeredApp(server);
    expect((await ask(app, { scope: 'orders:read' })).text).to.include('while you are away');
    expect(await app.signIn(user, { scope: 'orders:read' }, visitor)).to.have.property('refresh_token');
    expect(await app.signIn(user, { scope: 'openid' }, visitor)).not.to.have.property('refresh_token');
    const without = await registeredApp(server, { grant_types: ['authorization_code'] });
    expect(await without.signIn(user, { scope: 'orders:read' }, visitor)).not.to.have.property(
      'refresh_token',
    );
  });

  it('gets its registered scope by default, and more only with a new consent', async () => {
    const app = await registeredApp(server, { scope: 'orders:read' });
    const { scope } = await app.signIn(user, { scope: undefined }, visitor);
    expect(scope.split(' ')).to.have.members(['orders:read', 'offline_access']);
    expect((await ask(app, { scope: 'orders:read email' })).heading).to.include('asks for more access');
  });

  it('is sent no error without a click', async () => {
    const app = await registeredApp(server);
    const faults = [
      { scope: 'nonsense' },
      { prompt: 'none' },
      { response_type: 'token' },
      { code_challenge: undefined },
    ];
    for (const fault of faults) {
      for (const response_mode of [undefined, 'fragment', 'jwt', 'form_post', 'form_post.jwt']) {
        const view = await ask(app, { ...fault, response_mode });
        expect([view.status, view.url.origin, view.has('form')]).to.eql([400, server.issuer, false]);
        expect(view.text).to.include('Unverified app');
      }
    }
    const view = await ask(app, { prompt: 'none', state: 's' }, server.visitor());
    expect(view.text).to.include('send you to tool.example.com');
    expect(view.link('Go to the app')).to.include(`${CALLBACK}?error=login_required`).and.include('state=s');
  });

  it("is told at once of the person's own refusal", async () => {
    const end = await visitor.submit(await ask(await registeredApp(server)), { decision: 'deny' });
    expect(end.url.href).to.include(`${CALLBACK}?error=access_denied`);
  });

  it('cannot use sign-out as a redirector', async () => {
    const { client } = await registeredApp(server, { post_logout_redirect_uris: [CALLBACK] });
    const path = `/oauth/logout?${new URLSearchParams({ client_id: client.client_id, post_logout_redirect_uri: CALLBACK })}`;
    const view = await server.visitor().open(path);
    expect([view.status, view.link('Go to the app')]).to.eql([200, CALLBACK]);
    expect((await visitor.open(path)).html).not.to.include('tool.example.com');
  });
});
