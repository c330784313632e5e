import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { loadConfig } from '../../dist/config/load.js';

const inProject = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

describe('the documented configuration', () => {
  it('matches the schema', () => {
    const { status, stderr } = spawnSync(process.execPath, [inProject('scripts/config-docs.js'), '--check']);
    expect(status, String(stderr)).to.equal(0);
  });

  for (const name of ['minimal', 'production']) {
    it(`loads in config/${name}.yaml`, () => {
      const path = inProject(`config/${name}.yaml`);
      const variables = [...readFileSync(path, 'utf8').matchAll(/\$\{(\w+)\}/g)];
      const env = Object.fromEntries(variables.map(([, variable]) => [variable, 'x'.repeat(32)]));
      const { config, warnings } = loadConfig({ path, env });
      expect(config.clients).to.have.length.above(0);
      expect(warnings).to.eql([]);
    });
  }
});
