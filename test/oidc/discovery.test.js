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

  it('offers S256, no access token through the browser, and no symmetric algorithm', async () => {
    const document = await json('/.well-known/openid-configuration');
    expect(document.response_types_supported).to.eql(['code', 'id_token', 'code id_token']);
    expect(document.code_challenge_methods_supported).to.eql(['S256']);

    expect(document.scopes_supported).to.include.members(['openid', 'roles', 'orders:read']);
    expect(JSON.stringify(document)).not.to.match(/HS256|client_secret_jwt/);
  });

  it('offers the grants, modes and endpoints that work, and no others', async () => {
    const document = await json('/.well-known/openid-configuration');
    const urns = ['device_code', 'token-exchange'].map((name) => `urn:ietf:params:oauth:grant-type:${name}`);
    expect(document.grant_types_supported).to.have.members([
      'authorization_code',
      'refresh_token',
      'client_credentials',
      'implicit',
      'password',
      ...urns,
    ]);
    expect(document.response_modes_supported).to.have.members([
      'jwt',
      ...['query', 'fragment', 'form_post'].flatMap((mode) => [mode, `${mode}.jwt`]),
    ]);
    expect(Object.keys(document).filter((name) => name.endsWith('_endpoint'))).to.have.members(
      [
        'authorization',
        'device_authorization',
        'pushed_authorization_request',
        'token',
        'userinfo',
        'introspection',
        'revocation',
        'end_session',
      ].map((name) => `${name}_endpoint`),
    );
    expect(document).to.include({
      request_parameter_supported: true,
      request_uri_parameter_supported: false,
      claims_parameter_supported: true,
      backchannel_logout_supported: true,
      authorization_response_iss_parameter_supported: true,
    });
    for (const endpoint of ['token', 'revocation', 'introspection']) {
      expect(document[`${endpoint}_endpoint_auth_methods_supported`]).to.have.members([
        'client_secret_basic',
        'client_secret_post',
        'private_key_jwt',
        'none',
      ]);
      expect(document[`${endpoint}_endpoint_auth_signing_alg_values_supported`]).to.include('ES256');
    }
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
