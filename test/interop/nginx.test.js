import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { parse } from 'yaml';
import { findProgram, isExecutable, startServerProcess } from '../services/server-process.js';
import { freePort } from '../support/process.js';
import { remote } from '../support/remote.js';
import { startTestServer } from '../support/server.js';
import { shop } from '../support/settings.js';
import { documented, inRoot } from './rig.js';

const NGINX =
  findProgram('nginx') ?? ['/usr/sbin/nginx', inRoot('.cache/nginx/usr/sbin/nginx')].find(isExecutable);
const TEMPORARY = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'];

/** One process that writes only in its own folder. No buffer or limit is set. */
const surrounded = (location, port) => `
daemon off;
master_process off;
pid pid;
events {}
http {
  access_log off;
  ${TEMPORARY.map((name) => `${name}_temp_path ${name};`).join('\n')}
  server {
    listen 127.0.0.1:${port};
    ${location}
  }
}
`;

describe('Sallyport behind nginx with its default buffers', () => {
  const [post_logout_redirect_uri] = shop.post_logout_redirect_uris;
  const clients = [{ ...shop, response_types: ['code', 'id_token'] }];
  let nginx, server, front, user, visitor, id_token;
  const sessions = () => server.core.sessions.list(user);

  before(async function () {
    if (!NGINX) this.skip();
    const listen = { port: await freePort() };
    nginx = await startServerProcess(NGINX, ({ port, folder }) => {
      const location = documented('nginx', 'nginx').replace(':3000', `:${listen.port}`);
      writeFileSync(join(folder, 'nginx.conf'), surrounded(location, port));
      return ['-p', folder, '-c', 'nginx.conf', '-e', 'stderr'];
    });
    const issuer = `http://127.0.0.1:${nginx.port}`;
    server = await startTestServer({ ...parse(documented('nginx', 'yaml')), issuer, listen, clients });
    front = remote(issuer, issuer);
  });
  after(async () => {
    await nginx?.close();
    await server?.stop();
  });
  beforeEach(async () => {
    const roles = Array.from(
      { length: 60 },
      (_, n) => `department-of-orders-and-returns-regional-editor-${n}`,
    );
    user = await server.addUser({ roles });
    visitor = front.visitor();
    const tokens = await (await front.app(shop)).signIn(user, { scope: 'openid roles' }, visitor);
    expect(tokens.claims().roles).to.have.members(roles);
    ({ id_token } = tokens);
    // nginx has 4 KB for the headers of an answer, so no redirect can carry this token.
    expect(id_token.length).to.be.above(4096);
  });

  for (const [how, send] of Object.entries({
    'a form POST': (body) => visitor.open('/oauth/logout', { method: 'POST', body }),
    'a GET': (query) => visitor.open(`/oauth/logout?${query}`),
  })) {
    it(`signs a person with 60 roles in, and out by ${how} with their ID token`, async () => {
      expect(await sessions()).to.have.length(1);
      const asked = await send(new URLSearchParams({ id_token_hint: id_token, post_logout_redirect_uri }));
      expect(asked.status).to.equal(200);
      expect((await visitor.submit(asked)).url.href).to.equal(post_logout_redirect_uri);
      expect(await sessions()).to.eql([]);
    });
  }

  it('asks that person to sign in again, with their ID token as the hint', async () => {
    const again = { scope: 'openid', prompt: 'login', id_token_hint: id_token };
    const tokens = await (await front.app(shop)).signIn(user, again, visitor);
    expect(tokens.claims().sub).to.equal(user.id);
  });

  it('passes that ID token to an app in a form, though not in a redirect', async () => {
    const request = { response_type: 'id_token', scope: 'openid roles', nonce: 'once' };
    const ask = async (more) =>
      visitor.open((await (await front.app(shop)).begin({ ...request, ...more })).url);
    expect((await ask({ response_mode: 'form_post' })).has('[name=id_token]')).to.equal(true);
    expect((await ask()).status).to.equal(502);
  });
});
