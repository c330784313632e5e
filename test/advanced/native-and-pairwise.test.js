import { expect } from 'chai';
import { decodeJwt } from 'jose';
import { useServer } from '../support/server.js';
import { notes, ordersApi, shop } from '../support/settings.js';

const desktop = {
  ...notes,
  client_id: 'desktop',
  redirect_uris: ['http://localhost/done', 'http://127.0.0.1:8080/done', 'http://[::1]/done'],
};
const phone = { ...notes, client_id: 'phone', redirect_uris: ['com.example.notes:/done', 'notes://done'] };
const local = { ...shop, client_id: 'local', redirect_uris: ['http://localhost:8080/done'] };
const pairwise = (client_id, ...hosts) => ({
  ...shop,
  client_id,
  subject_type: 'pairwise',
  redirect_uris: hosts.map((host) => `https://${host}/callback`),
});
const [one, sibling, another] = [
  pairwise('one', 'a.example'),
  pairwise('sibling', 'a.example', 'b.example'),
  pairwise('another', 'c.example'),
];

describe('native apps and pairwise subjects', () => {
  const server = useServer({ clients: [desktop, phone, local, one, sibling, another, ordersApi] });
  let user, visitor;
  before(async () => ([user, visitor] = [await server.addUser(), server.visitor()]));

  it('sign in by a custom scheme, or on any loopback port', async () => {
    for (const [client, redirect_uri] of [
      ...['http://localhost:49152/done', 'http://127.0.0.1:1/done', 'http://[::1]:65535/done'].map((uri) => [
        desktop,
        uri,
      ]),
      ...phone.redirect_uris.map((uri) => [phone, uri]),
    ]) {
      expect(
        (await (await server.app(client)).signIn(user, { redirect_uri }, visitor)).claims().sub,
        redirect_uri,
      ).to.equal(user.id);
    }
  });

  it('may change nothing but the port, and a confidential web client not even that', async () => {
    const wrong = [
      'http://localhost:1/other',
      'http://localhost:1@evil.example/done',
      'http://localhost.evil.example/done',
      'https://localhost:1/done',
      'http://localhost:99999/done',
      'http://localhost:1/done?x',
    ];
    for (const [client, redirect_uri] of [
      ...wrong.map((uri) => [desktop, uri]),
      [local, 'http://localhost:8081/done'],
    ]) {
      expect(
        (await visitor.open((await (await server.app(client)).begin({ redirect_uri })).url)).text,
        redirect_uri,
      ).to.include('invalid_redirect_uri');
    }
  });

  it('give each sector its own sub, the same in every token and answer', async () => {
    const subs = [];
    for (const client of [one, sibling, another]) {
      const app = await server.app(client);
      const tokens = await app.signIn(user, {}, visitor);
      const { sub } = tokens.claims();
      const others = [
        decodeJwt(tokens.access_token),
        await app.userinfo(tokens.access_token),
        await (await server.app(ordersApi)).introspect(tokens.access_token),
        (await app.refresh(tokens.refresh_token)).claims(),
      ];
      expect(others.map((claims) => claims.sub)).to.eql(Array(4).fill(sub));
      expect(
        (await app.signIn(user, { prompt: 'none', id_token_hint: tokens.id_token }, visitor)).claims().sub,
      ).to.equal(sub);
      subs.push(sub);
    }
    expect([subs[0] === subs[1], subs[0] === subs[2], subs.includes(user.id)]).to.eql([true, false, false]);
  });
});
