import { expect } from 'chai';
import { useServer } from '../../support/server.js';
import { shop } from '../../support/settings.js';

const [NOTES, PAYMENTS] = ['https://notes.example.com', 'https://payments.example.com'];
const client = { ...shop, scope: 'openid offline_access write', resources: [NOTES, PAYMENTS] };
const own = { ...client, client_id: 'own', first_party: true };
const EXCHANGE = 'urn:ietf:params:oauth:grant-type:token-exchange';
const trader = {
  ...client,
  client_id: 'trader',
  grant_types: ['authorization_code', 'refresh_token', EXCHANGE],
  token_exchange: { to: [PAYMENTS] },
};

describe('a scope whose name two resources share', () => {
  const server = useServer({
    resources: [
      { id: NOTES, scopes: { write: { description: 'Write notes' } } },
      { id: PAYMENTS, scopes: { write: { description: 'Make payments', roles: ['treasurer'] } } },
    ],
    clients: [client, own, trader],
  });

  it('is not carried by an exchange to the one where it was withheld', async () => {
    const [user, app] = [await server.addUser(), await server.app(trader)];
    const { access_token } = await app.signIn(user, { scope: client.scope, resource: [NOTES, PAYMENTS] });
    await server.core.accounts.setRoles(user.id, ['treasurer']);
    const { body } = await server.post('/oauth/token', trader, {
      grant_type: EXCHANGE,
      subject_token: access_token,
      subject_token_type: 'urn:ietf:params:oauth:token-type:access_token',
    });
    expect(body.error).to.equal('invalid_scope');
  });

  for (const [name, settings, released] of [
    ["a third party's grant", client, false],
    ['a first-party grant', own, false],
    ['a grant that version 0.1.0 stored', client, true],
  ]) {
    it(`stays with the one where it was given in ${name}, after a new role`, async () => {
      const [user, app, visitor] = [await server.addUser(), await server.app(settings), server.visitor()];
      const first = await app.signIn(user, { scope: client.scope, resource: [NOTES, PAYMENTS] }, visitor);
      const grants = server.core.state.table('grant');
      for (const { id, value } of released ? await grants.listByOwner(user.id) : [])
        await grants.replace(id, { ...value, scopesAt: undefined });
      await server.core.accounts.setRoles(user.id, ['treasurer']);

      const payments = await app.refresh(first.refresh_token, { resource: PAYMENTS });
      expect(payments.scope.split(' ')).not.to.include('write');
      expect((await app.refresh(payments.refresh_token, { resource: NOTES })).scope.split(' ')).to.include(
        'write',
      );
      expect((await visitor.open('/account/apps')).text)
        .to.include('Write notes')
        .and.not.include('Make payments');
    });
  }
});
