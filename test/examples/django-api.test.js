import { execFile, spawn } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { decodeJwt } from 'jose';
import { parse } from 'yaml';
import { parseConfig } from '../../dist/config/load.js';
import { importUsers } from '../../dist/core/operations/transfer/import.js';
import { eventually, freePort } from '../support/process.js';
import { useServer } from '../support/server.js';
import { PASSWORD } from '../support/settings.js';
import { fixture, hashes } from '../operations/transfer/rig.js';

const inRoot = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const PYTHON = inRoot('.cache/python/bin/python');
const MANAGE = inRoot('examples/django-api/manage.py');

describe('the Django example', () => {
  const { resources, clients, direct_login } = parse(
    readFileSync(inRoot('examples/django-api/sallyport.yaml'), 'utf8'),
  );
  const other = {
    ...clients[0],
    client_id: 'other',
    scope: 'openid',
    resources: ['https://other.example.com'],
  };
  const server = useServer({
    resources: [...resources, { id: other.resources[0], compat: 'simplejwt' }],
    clients: [...clients, other],
    direct_login,
  });

  async function login(username, password = PASSWORD) {
    const { status, body } = await server.post('/api/v1/auth/login', undefined, { username, password });
    expect(status).to.equal(200);
    return body;
  }

  before(() => importUsers(server.core, fixture('users.json')));

  it("gets tokens with simplejwt's claims, and a user_id only for a key of its own", async () => {
    expect(decodeJwt((await login('ada')).access)).to.include({ token_type: 'access', user_id: '1' });
    const file = Buffer.from(`id,username,password\n1,second,${hashes.long.bcrypt}`);
    await importUsers(server.core, Readable.from([file]), { source: 'shop' });
    for (const { access } of [
      await login('second', hashes.passwords.long),
      await login((await server.addUser()).username),
    ])
      expect(decodeJwt(access)).to.include({ token_type: 'access' }).and.not.have.property('user_id');
  });

  it('cannot have opaque tokens', () => {
    const settings = { resources: [{ ...resources[0], token_format: 'opaque' }] };
    expect(() => parseConfig(settings, server.stores.folder)).to.throw(/reads only JWTs/);
  });

  describe('on real Django', () => {
    let child, url;

    before(async function () {
      // .ci/run installs it, from test/fixtures/django/requirements.txt.
      if (!existsSync(PYTHON)) return this.skip();
      this.timeout(90_000);
      const DATABASE = join(server.stores.folder, 'django.sqlite3');
      const env = { ...process.env, ISSUER: server.issuer, DATABASE, no_proxy: '*' };
      for (const args of [['migrate'], ['loaddata', fixture('users.jsonl')]])
        await promisify(execFile)(PYTHON, ['-B', MANAGE, ...args], { env });
      const address = `127.0.0.1:${await freePort()}`;
      child = spawn(PYTHON, ['-B', MANAGE, 'runserver', '--noreload', address], { env, stdio: 'ignore' });
      url = `http://${address}`;
      await eventually(() => fetch(`${url}/me/`), 30_000);
    });
    after(() => child?.kill());

    async function me(path, token) {
      const response = await fetch(url + path, { headers: { authorization: `Bearer ${token}` } });
      return response.ok ? response.json() : response.status;
    }

    it('finds the existing row with stock simplejwt, also after a refresh', async () => {
      const { access, refresh } = await login('Zoë');
      expect(await me('/me/', access)).to.eql({ id: 3, username: 'Zoë' });
      const { body } = await server.post('/api/v1/auth/refresh', undefined, { refresh });
      for (const path of ['/me/', '/anyone/me/'])
        expect(await me(path, body.access)).to.eql({ id: 3, username: 'Zoë' });
    });

    it('takes a token from a server whose clock is a little ahead', async () => {
      const realNow = Date.now;
      Date.now = () => realNow() + 20_000;
      const { access } = await login('ada').finally(() => (Date.now = realNow));
      expect(decodeJwt(access).iat).to.be.above(Date.now() / 1000);
      expect(await me('/me/', access)).to.include({ id: 1 });
    });

    it("refuses an ID token and another API's token", async () => {
      const signIn = async (client) =>
        (await server.app(client)).signIn({ email: 'ada', password: PASSWORD }, { scope: 'openid' });
      const [own, foreign] = [await signIn(clients[0]), await signIn(other)];
      expect(await me('/me/', own.access_token)).to.include({ id: 1 });
      for (const token of [own.id_token, foreign.access_token])
        expect([await me('/me/', token), await me('/anyone/me/', token)]).to.eql([401, 401]);
    });

    it('refuses a newcomer as it stands, and gives them one row of their own with the recipe', async () => {
      const user = await server.addUser();
      const { access } = await login(user.username);
      expect(await me('/me/', access)).to.equal(401);
      const row = { id: 7, username: `sallyport:${user.id}` };
      expect([await me('/anyone/me/', access), await me('/anyone/me/', access)]).to.eql([row, row]);
    });
  });
});
