import { expect } from 'chai';
import { CROSS_CHECKS } from '../../dist/config/cross-checks.js';
import { parseConfig } from '../../dist/config/load.js';
import { refusalOf } from './folder.js';

const job = { client_id: 'job', grant_types: [] };

describe('checks across settings', () => {
  for (const [settings, message] of [
    [{ clients: [job, job] }, 'clients[1].client_id: clients[0] has the same client_id'],
    [{ resources: [{ id: 'urn:a' }, { id: 'urn:a' }] }, 'resources[1].id: resources[0] has the same id'],
    [{ clients: [{ ...job, client_id: 'sallyport-playground' }] }, 'is reserved'],
    [{ resources: [{ id: 'http://localhost:3000/api' }] }, 'is the id of the built-in API'],
    [{ clients: [{ ...job, resources: ['urn:a'] }] }, 'clients[0].resources: no resource has the id urn:a'],
    [{ clients: [{ ...job, scope: 'read' }] }, 'clients[0].scope: "read" is neither built in'],
    [{ clients: [job], resources: [{ id: 'urn:a', introspected_by: ['job'] }] }, '"job" is a public client'],
  ]) {
    it(`refuse with: ${message}`, () => expect(refusalOf(() => parseConfig(settings))).to.include(message));
  }

  it('let a client list the built-in API, and a resource name a client made elsewhere', () => {
    const config = parseConfig({
      issuer: 'https://id.example.com/',
      clients: [{ ...job, scope: 'account', resources: ['https://id.example.com/api'] }],
      resources: [{ id: 'urn:a', introspected_by: ['added-by-command'] }],
    });
    expect(config.clients[0].resources).to.eql(['https://id.example.com/api']);
  });

  const faultyKeys = (config) =>
    CROSS_CHECKS.flatMap((check) => check.find(config)).map(({ path }) => path.join('.'));

  it('want a secret with a shared store', () => {
    for (const store of [{ mongodb_url: 'mongodb://db/a' }, { redis_url: 'redis://cache' }]) {
      expect(refusalOf(() => parseConfig(store))).to.include('secret: is required with');
      expect(parseConfig({ secret: 'x'.repeat(32), ...store })).to.include(store);
    }
  });

  it('keep direct login to a first-party client', () => {
    const withClient = (client) => ({
      ...parseConfig({ clients: [client] }),
      direct_login: { client_id: 'job' },
    });
    expect(faultyKeys(withClient(job))).to.eql(['direct_login.client_id']);
    expect(faultyKeys(withClient({ ...job, first_party: true }))).to.eql([]);
  });
});
