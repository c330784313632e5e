// Mocha's settings for `npm run test:external`: the server's suites again, on MongoDB and Redis.
const settings = require('../.mocharc.json');

if (!process.env.MONGODB_URL || !process.env.REDIS_URL) {
  console.error('Set MONGODB_URL and REDIS_URL. `npm run services` starts both and prints them.');
  process.exit(1);
}
process.env.TEST_STORES = 'external';

// These start no server, pick their own stores, or run apart. A new folder is included until it is listed here.
const FOLDERS = [
  'base',
  'cluster',
  'config',
  'guard',
  'install',
  'interop',
  'layout',
  'malformed',
  'operation',
  'releases',
  'storage',
];

// How pages look does not depend on the store. Passkeys need a browser to be tested at all, so theirs stay.
const LOOKS = 'test/{admin,pages,people/self-service,federation/upstreams}/browser.test.js';

module.exports = { ...settings, ignore: [...FOLDERS.map((folder) => `test/${folder}/**`), LOOKS] };
