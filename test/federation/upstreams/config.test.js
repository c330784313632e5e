import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { parse } from 'yaml';
import { parseConfig } from '../../../dist/config/load.js';

const load = (...upstreams) => parseConfig({ upstreams }, import.meta.dirname);
const entry = (more) => ({ id: 'corp', client_id: 'a', client_secret: 'b', ...more });
const issuer = 'https://corp.example.com';

describe('the settings of an upstream', () => {
  for (const [more, complaint] of [
    [{}, /issuer.*needed without a preset/],
    [{ issuer: 'nonsense' }, /issuer.*http or https/],
    [{ issuer: 'http://corp.example.com' }, /issuer.*must be https/],
    [{ issuer: `${issuer}/.well-known/openid-configuration` }, /issuer.*well-known/],
    [{ issuer, scope: 'email' }, /scope.*openid/],
    [{ issuer, tenant: 'common' }, /tenant.*microsoft/],
    [{ issuer, base_url: issuer }, /base_url.*only for/],
    [{ issuer, api_url: issuer }, /api_url.*only for/],
    [{ preset: 'github', issuer }, /issuer.*base_url/],
    [{ preset: 'github', require_auth_time: true }, /require_auth_time/],
    [{ preset: 'google', client_secret: undefined }, /client_secret.*needed/],
    [{ preset: 'microsoft', trust_email: true }, /trust_email.*any address/],
    [{ issuer, domains: ['example.com'] }, /domains.*only for/],
    [{ preset: 'google', domains: [] }, /domains.*at least one/],
    [{ preset: 'google', domains: null }, /domains.*no value/],
    [{ preset: 'google', domains: ['*.example.com'] }, /domains.*expected a domain/],
    [{ preset: 'microsoft', tenants: ['contoso.example'] }, /tenants.*GUID/],
    [{ preset: 'apple' }, /client_secret.*private_key.*team_id: is needed/s],
    [{ preset: 'apple', private_key: 'AuthKey.p8' }, /private_key.*text of/],
  ]) {
    it(`refuses ${JSON.stringify(more)}`, () => expect(() => load(entry(more))).to.throw(complaint));
  }

  it('refuses an id that is used twice', () => {
    expect(() => load(entry({ issuer }), entry({ issuer }))).to.throw(/same id/);
  });

  it('accepts the documented example', () => {
    const page = readFileSync(new URL('../../../docs/upstream-sign-in.md', import.meta.url), 'utf8');
    expect(load(...parse(/```yaml\n([^`]+)/.exec(page)[1]).upstreams).upstreams).to.have.length(4);
  });
});
