import { expect } from 'chai';
import { isAuthenticated, jwt } from 'sallyport/guard';
import { describeAdapters } from './api.js';

describeAdapters("the guard's protected resource metadata", (start) => {
  const WELL_KNOWN = '/.well-known/oauth-protected-resource';
  const apiFor = (audience, metadata) =>
    start({
      authenticate: jwt({ issuer: 'http://127.0.0.1:1/id/', audience }),
      permit: isAuthenticated,
      metadata,
    });

  it('is public, readable from other origins, and named in the challenge', async () => {
    const api = await apiFor('https://api.example.com', { scopes_supported: ['read'] });
    const { body, headers } = await api(WELL_KNOWN);
    expect(body).to.deep.include({
      resource: 'https://api.example.com',
      authorization_servers: ['http://127.0.0.1:1/id'],
      scopes_supported: ['read'],
      bearer_methods_supported: ['header'],
    });
    expect(headers.get('access-control-allow-origin')).to.equal('*');
    expect(await api.status(WELL_KNOWN, { method: 'OPTIONS' })).to.equal(204);
    expect((await api('/')).challenge).to.include(`resource_metadata="https://api.example.com${WELL_KNOWN}"`);
  });

  it("sits before the resource's path", async () => {
    const api = await apiFor('https://api.example.com/mcp', true);
    expect([await api.status(`${WELL_KNOWN}/mcp`), await api.status(WELL_KNOWN)]).to.eql([200, 404]);
    expect((await api('/', { token: 'x' })).challenge).to.include(`${WELL_KNOWN}/mcp"`);
  });
});
