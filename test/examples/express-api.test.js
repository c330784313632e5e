import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { parse } from 'yaml';
import { useServer } from '../support/server.js';

const inExample = (name) => fileURLToPath(new URL(`../../examples/express-api/${name}`, import.meta.url));

describe('the Express example', () => {
  const { resources, clients } = parse(readFileSync(inExample('sallyport.yaml'), 'utf8'));
  const server = useServer({ resources, clients });
  let child, url;

  before(async () => {
    const env = { ...process.env, ISSUER: server.issuer, PORT: '0' };
    child = spawn(process.execPath, [inExample('server.js')], { env, stdio: ['ignore', 'pipe', 'inherit'] });
    [url] = /http:\S+/.exec(await once(child.stdout, 'data'));
  });
  after(() => child?.kill());

  const call = (method, path, token, body) =>
    fetch(url + path, { method, body, headers: token && { authorization: `Bearer ${token}` } });
  const status = async (...given) => (await call(...given)).status;

  async function person(fields, scope = 'openid notes:read notes:write') {
    const app = await server.app(clients[0]);
    return (await app.signIn(await server.addUser(fields), { scope })).access_token;
  }

  it('answers nobody and the machine as its README says', async () => {
    const { access_token: token } = await (
      await server.app(clients[1])
    ).machineToken({ scope: 'notes:read' });
    expect([await status('GET', '/health'), await status('GET', '/notes')]).to.eql([200, 401]);
    expect([await status('GET', '/notes', token), await status('POST', '/notes', token, 'hi')]).to.eql([
      200, 403,
    ]);
  });

  it('shows a note to its owner, and lets only the owner or an administrator delete it', async () => {
    const [ada, bob, admin] = [await person(), await person(), await person({ roles: ['admin'] })];
    const add = async (text) => (await call('POST', '/notes', ada, text)).json();
    const [first, second] = [await add('one'), await add('two')];
    expect(await (await call('GET', '/notes', ada)).json()).to.eql([first, second]);
    expect(await (await call('GET', '/notes', bob)).json()).to.eql([]);
    expect(await status('DELETE', `/notes/${first.id}`, bob)).to.equal(403);
    expect(await status('DELETE', `/notes/${first.id}`, ada)).to.equal(204);
    expect(await status('DELETE', `/notes/${second.id}`, admin)).to.equal(204);
    expect(await status('DELETE', `/notes/${second.id}`, ada)).to.equal(404);
  });

  it('takes five new notes a minute, and none without the scope', async () => {
    const token = await person();
    const statuses = await Promise.all(Array.from({ length: 6 }, () => status('POST', '/notes', token, 'x')));
    expect(statuses.sort()).to.eql([201, 201, 201, 201, 201, 429]);
    expect(await status('POST', '/notes', await person({}, 'openid notes:read'), 'x')).to.equal(403);
  });
});
