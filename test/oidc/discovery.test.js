import { expect } from 'chai';
import { useServer } from '../support/server.js';

describe('discovery', () => {
  const server = useServer();
  const json = async (path, options) => (await server.fetch(path, options)).json();

  it('names each endpoint under the issuer, in both forms', async () => {
    const document = await json('/.well-known/openid-configuration');
    const at = (name) => `${server.issuer}/oauth/${name}`;
    expect(document).to.include({
      issuer: server.issuer,
      authorization_endpoint: at('authorize'),
      token_endpoint: at('token'),
      userinfo_endpoint: at('userinfo'),
      introspection_endpoint: at('introspect'),
      revocation_endpoint: at('revoke'),
      jwks_uri: at('jwks'),
      end_session_endpoint: at('logout'),
    });
    expect(await json('/.well-known/oauth-authorization-server')).to.eql(document);
  });

  it('offers the code flow with S256, and no symmetric algorithm', async () => {
    const document = await json('/.well-known/openid-configuration');
    expect(document.response_types_supported).to.eql(['code']);
    expect(document.code_challenge_methods_supported).to.eql(['S256']);
    expect(document.grant_types_supported).not.to.include('implicit');
    expect(document.scopes_supported).to.include.members(['openid', 'roles', 'orders:read']);
    expect(JSON.stringify(document)).not.to.match(/HS256|client_secret_jwt/);
  });

  it('publishes public keys only, for any origin to cache', async () => {
    const response = await server.fetch('/oauth/jwks', { headers: { origin: 'https://elsewhere.example' } });
    const { keys } = await response.json();
    expect(response.headers.get('cache-control')).to.equal('public, max-age=300');
    expect(response.headers.get('access-control-allow-origin')).to.equal('https://elsewhere.example');
    expect(new Set(keys.map(({ alg }) => alg))).to.eql(new Set(['RS256', 'ES256', 'PS256', 'EdDSA']));
    for (const key of keys) expect(key).to.include({ use: 'sig' }).and.not.to.have.any.keys('d', 'p', 'q');
  });

  it('answers an unknown endpoint or method in JSON', async () => {
    expect(await json('/oauth/token')).to.include({ error: 'invalid_request' });
  });
});
