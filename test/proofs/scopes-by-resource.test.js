import { expect } from 'chai';
import { useServer } from '../support/server.js';
import { shop } from '../support/settings.js';

const [NOTES, PAYMENTS] = ['https://notes.example.com', 'https://payments.example.com'];
const client = { ...shop, scope: 'openid offline_access write', resources: [NOTES, PAYMENTS] };
const own = { ...client, client_id: 'own', first_party: true };

describe('a scope whose name two resources share', () => {
  const server = useServer({
    resources: [
      { id: NOTES, scopes: { write: { description: 'Write notes' } } },
      { id: PAYMENTS, scopes: { write: { description: 'Make payments', roles: ['treasurer'] } } },
    ],
    clients: [client, own],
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
