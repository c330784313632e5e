import { join } from 'node:path';
import { expect } from 'chai';
import { breaches } from './compare.js';
import { readJson, recordedVersions, RELEASES } from './folders.js';
import { promisesOf } from './openapi.js';
import { readSurface } from './surface.js';

const between = (before, after) => [
  ...breaches(before.surface, after.surface),
  ...breaches(promisesOf(before.openapi), promisesOf(after.openapi)),
];

describe('the public surface', () => {
  let current;
  before(async () => void (current = await readSurface()));

  for (const version of recordedVersions()) {
    it(`keeps all that ${version} had`, () => {
      const [surface, openapi] = ['surface', 'openapi'].map((name) =>
        readJson(join(RELEASES, version, `${name}.json`)),
      );
      expect(between({ surface, openapi }, current)).to.eql([]);
    });
  }

  /** The breaches of a next version that differs from this one by `change`. */
  function after(change) {
    const next = structuredClone(current);
    const { get, post } = next.openapi.paths['/api/v1/users'];
    const request = post.requestBody.content['application/json'].schema;
    const answer = post.responses[201].content['application/json'].schema;
    change({ ...next.surface, paths: next.openapi.paths, query: get.parameters, request, answer });
    return between(current, next);
  }

  it('may grow', () => {
    const found = after(({ routes, settings, commands, events, request, answer, query }) => {
      routes.push('GET /new');
      settings.new = { types: ['string'] };
      commands['sallyport serve'].flags['--new'] = { takesValue: false };
      events['account.created'].push('new');
      request.properties.new = answer.properties.new = { type: 'string', description: 'New.' };
      answer.required.push('new');
      query.push({ name: 'new', in: 'query', required: false, schema: { type: 'string' } });
    });
    expect(found).to.eql([]);
  });

  for (const [what, change, report] of [
    [
      'lose a route',
      ({ routes }) => routes.splice(routes.indexOf('POST /oauth/token'), 1),
      'has lost "POST /oauth/token"',
    ],
    ['lose a setting', ({ settings }) => delete settings['listen.port'], 'listen.port is gone'],
    [
      "change a setting's type",
      ({ settings }) => (settings['listen.port'].types = ['string']),
      'has lost "number"',
    ],
    [
      'change a default',
      ({ settings }) => (settings['listen.port'].default = '80'),
      'was "3000" and is "80"',
    ],
    ['demand a setting', ({ settings }) => settings.listen.needs.push('host'), 'needs now has "host"'],
    [
      'lose a flag',
      ({ commands }) => delete commands['sallyport serve'].flags['--workers'],
      '--workers is gone',
    ],
    ['lose an export', ({ exports }) => delete exports['./guard'].createGuard, 'createGuard is gone'],
    ['lose an exported type', ({ exports }) => delete exports['./guard'].Throttle, 'Throttle is gone'],
    [
      "lose a metric's label",
      ({ metrics }) => metrics.sallyport_sign_ins_total.labels.pop(),
      'has lost "result"',
    ],
    ['lose an event', ({ events }) => delete events['account.created'], 'account.created is gone'],
    ['lose a claim', ({ discovery }) => discovery.claims_supported.pop(), 'claims_supported has lost'],
    ['lose an operation', ({ paths }) => delete paths['/api/v1/me'].get, '/api/v1/me > get is gone'],
    [
      "change a field's type",
      ({ answer }) => (answer.properties.id.type = 'integer'),
      'was "string" and is "integer"',
    ],
    ['make a field of an answer optional', ({ answer }) => answer.required.shift(), 'always has lost "id"'],
    ['demand a field', ({ request }) => (request.required = ['name']), 'needs now has "name"'],
    ['demand a parameter', ({ query }) => (query[0].required = true), 'needs now has "limit"'],
  ]) {
    it(`may not ${what}`, () => {
      const found = after(change);
      expect(found).to.have.length(1);
      expect(found[0]).to.include(report);
    });
  }
});
