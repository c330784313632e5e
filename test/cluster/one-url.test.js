import { readdirSync } from 'node:fs';
import { expect } from 'chai';
import { shop } from '../support/settings.js';
import { ON_SERVICES, useRig } from './rig.js';

describe(`one URL without the other ${ON_SERVICES}`, () => {
  const rig = useRig();

  for (const [unset, file] of [
    ['redis_url', 'state.db'],
    ['mongodb_url', 'directory.db'],
  ]) {
    it(`serves without ${unset}, and keeps only ${file} in the folder`, async () => {
      const stores = await rig.stores({ [unset]: undefined });
      const node = await rig.node({}, { stores });
      const [app, user] = [await node.app(shop), await node.addUser()];
      const tokens = await app.refresh((await app.signIn(user)).refresh_token);
      expect((await app.userinfo(tokens.access_token)).sub).to.equal(user.id);
      expect(readdirSync(stores.settings.data_dir).filter((name) => name.endsWith('.db'))).to.eql([file]);
    });
  }
});
