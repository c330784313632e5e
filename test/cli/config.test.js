import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { sallyport } from '../support/process.js';
import { emptyStores } from '../support/stores.js';
import { expectFailure } from './running.js';

describe('sallyport config check', () => {
  let stores;
  before(async () => (stores = await emptyStores({ external: false })));
  after(() => stores.drop());

  function check(content, name = 'other.yaml') {
    writeFileSync(join(stores.folder, 'other.yaml'), content);
    return sallyport(['config', 'check', '--config', name], { cwd: stores.folder });
  }

  for (const encoding of ['utf8', 'utf16le']) {
    it(`reads a file saved on Windows as ${encoding}, and opens no store`, async () => {
      const text = '\uFEFFissuer: https://id.example.com\r\nlisten:\r\n  port: 8443\r\n';
      const { status, stdout } = await check(Buffer.from(text, encoding));
      expect(stdout)
        .to.match(/issuer +https:\/\/id\.example\.com\n/)
        .and.include(':8443\n');
      expect(status).to.equal(0);
      expect(existsSync(join(stores.folder, 'data'))).to.equal(false);
    });
  }

  it('names the line and the nearest valid key', async () => {
    expectFailure(await check('listen:\n  prot: 1\n'), /other\.yaml:2: listen\.prot.*"port"/);
  });

  it('refuses a file that is not there', async () => {
    expectFailure(await check('', 'absent.yaml'), /absent\.yaml/);
  });
});
