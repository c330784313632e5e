import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { parse } from 'yaml';
import { loadConfig } from '../../dist/config/load.js';
import { SECRET } from '../support/settings.js';

const pathOf = (name) => fileURLToPath(new URL(`../../docker/${name}`, import.meta.url));
const read = (name) => readFileSync(pathOf(name), 'utf8');

/** The config that a service gets from the image's environment, its own, and the file that it mounts. */
function configOf({ environment, volumes }, variables) {
  const pairs = /^ENV (.*)$/m.exec(read('Dockerfile'))[1].split(' ');
  const image = Object.fromEntries(pairs.map((pair) => pair.split('=')));
  const mount = volumes
    .map((volume) => volume.split(':'))
    .find(([, at]) => at === environment.SALLYPORT_CONFIG);
  return loadConfig({ path: pathOf(mount[0]), env: { ...image, ...environment, ...variables } });
}

describe('the configs in docker/', () => {
  it('give one node its volume and an address that can be published', () => {
    const { sallyport } = parse(read('compose.yaml')).services;
    const { config, warnings } = configOf(sallyport);
    expect(warnings).to.eql([]);
    expect(config.listen).to.eql({ host: '0.0.0.0', port: 3000 });
    expect(sallyport.volumes).to.include(`data:${config.data_dir}`);
  });

  it("point a cluster's nodes at its stores, and have them trust its proxy alone", () => {
    const { services } = parse(read('compose.cluster.yaml'));
    const variables = { SALLYPORT_SECRET: SECRET, SALLYPORT_ISSUER: 'https://id.example.com' };
    for (const name of ['node1', 'node2']) {
      const { config, warnings } = configOf(services[name], variables);
      expect(warnings).to.eql([]);
      expect(services).to.include.keys(
        [config.mongodb_url, config.redis_url].map((url) => new URL(url).hostname),
      );
      expect(config.trusted_proxies).to.eql([services.proxy.networks.front.ipv4_address]);
      expect(services.proxy.environment.NODES).to.include(`${name}:${config.listen.port}`);
    }
  });
});
