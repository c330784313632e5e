import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { refusal } from '../support/app.js';
import { sallyport, writeConfig } from '../support/process.js';
import { SECRET, shop } from '../support/settings.js';
import { addUser, keyIds, ON_SERVICES, succeed, useRig } from './rig.js';

async function fails(stores, args, message, env) {
  const { status, stderr } = await sallyport(args, { cwd: stores.folder, env });
  expect(status).to.equal(1);
  expect(stderr).to.include(message).and.not.include('    at ');
}

describe(`moving between back ends ${ON_SERVICES}`, function () {
  this.timeout(180_000);
  const rig = useRig();
  const settings = { issuer: 'http://localhost:3000' };

  it('keeps passwords, client secrets, keys and refresh tokens, and revives nothing, there and back', async () => {
    let stores = await rig.embedded();
    writeConfig(stores, settings);
    let node = await rig.node(settings, { stores });
    const metadata = { ...shop, client_id: 'stored', client_secret: undefined };
    const client = { ...metadata, client_secret: (await node.core.clients.create(metadata)).secret };
    const [user, keys] = [await node.addUser(), await keyIds(node)];
    let app = await node.app(client);
    let tokens = await app.signIn(user);
    const revoked = [];

    for (const target of [await rig.stores(), await rig.embedded()]) {
      revoked.push(await app.signIn(user));
      await app.revoke(revoked.at(-1).refresh_token);
      const file = join(stores.folder, 'archive');
      await succeed(stores, ['backup', file]);
      writeConfig((stores = target), settings);
      expect((await succeed(stores, ['restore', file])).stdout).to.include('accounts: 1,');

      node = await rig.node(settings, { stores });
      app = await node.app(client);
      expect(await keyIds(node)).to.eql(keys);
      expect(await app.isActive(tokens.access_token)).to.equal(true);
      tokens = await app.refresh(tokens.refresh_token);
      expect((await app.signIn(user)).claims().sub).to.equal(user.id);
      for (const dead of revoked) {
        expect(await app.isActive(dead.access_token)).to.equal(false);
        expect((await refusal(app.refresh(dead.refresh_token))).error).to.equal('invalid_grant');
      }
    }
  });

  it('refuses to back up a database that no server has used', async () => {
    const stores = await rig.stores();
    writeConfig(stores);
    await fails(stores, ['backup', 'archive'], 'Check mongodb_url');
    expect(existsSync(join(stores.folder, 'archive'))).to.equal(false);
  });
});

describe('sallyport backup and restore', () => {
  const rig = useRig(true);
  const otherSecret = { SALLYPORT_SECRET: SECRET };
  let source, file, written;
  const secretOf = (stores) => join(stores.settings.data_dir, 'secret');
  async function withoutSecret() {
    const stores = await rig.embedded();
    writeConfig(stores, { secret: undefined });
    return stores;
  }

  before(async () => {
    source = await withoutSecret();
    await addUser(source, 'ada@example.com');
    written = await succeed(source, ['backup', (file = join(source.folder, 'archive'))]);
  });

  it('say that the secret must be kept, show progress, and restore once', async () => {
    expect(written.stdout).to.include(`Keep the secret too (${secretOf(source)})`);
    expect(written.stderr).to.match(/^Backing up: [1-9]/m);
    const target = await withoutSecret();
    mkdirSync(target.settings.data_dir);
    copyFileSync(secretOf(source), secretOf(target));
    await succeed(target, ['users', 'list']);
    const { stdout, stderr } = await succeed(target, ['restore', file]);
    expect(stdout).to.include('accounts: 1,');
    expect(stderr).to.include('Restoring: 100%');
    await fails(target, ['restore', file], 'only into empty stores');
  });

  it('create nothing without the secret, the whole archive, or stores to back up', async () => {
    const target = await withoutSecret();
    writeFileSync(`${file}.cut`, readFileSync(file).subarray(0, -1));
    await Promise.all([
      fails(target, ['restore', file], 'the file `secret` in its data_dir'),
      fails(target, ['restore', file], 'another secret', otherSecret),
      fails(target, ['restore', `${file}.cut`], 'damaged', { SALLYPORT_SECRET_FILE: secretOf(source) }),
      fails(target, ['backup', 'archive'], 'holds no stores'),
    ]);
    expect(readdirSync(target.folder)).to.eql(['sallyport.yaml']);
  });

  it("refuse to back up under a secret that is not the data's", async () => {
    await fails(source, ['backup', 'other'], 'The secret is not the one', otherSecret);
    expect(existsSync(join(source.folder, 'other'))).to.equal(false);
  });
});
