import { expect } from 'chai';
import { refusal } from '../support/app.js';
import { useServer } from '../support/server.js';
import { ordersApi, shop } from '../support/settings.js';

const CHANGES = {
  disabled: ({ accounts }, user) => accounts.disable(user.id),
  'disabled and enabled again': ({ accounts }, user) =>
    accounts.disable(user.id).then(() => accounts.enable(user.id)),
  deleted: ({ accounts }, user) => accounts.delete(user.id),
  'given a new password': ({ accounts }, user) =>
    accounts.setPassword(user, 'another-long-password', 'changed'),
  'signed out everywhere': ({ sessions }, user) => sessions.revoke(user.id),
};

describe('an account that is', () => {
  const server = useServer();

  for (const [name, change] of Object.entries(CHANGES)) {
    it(`${name} loses its tokens, codes and sessions at once`, async () => {
      const [user, app, visitor] = [await server.addUser(), await server.app(shop), server.visitor()];
      const tokens = await app.signIn(user, {}, visitor);
      const bystander = await app.signIn(await server.addUser());
      const flow = await app.begin();
      const callback = await visitor.open(flow.url);
      const consent = await visitor.open((await app.begin({ prompt: 'consent' })).url);

      await change(server.core, user);

      expect((await refusal(app.refresh(tokens.refresh_token))).error).to.equal('invalid_grant');
      expect((await refusal(flow.finish(callback))).error).to.equal('invalid_grant');
      expect((await refusal(app.userinfo(tokens.access_token))).status).to.equal(401);
      expect(await (await server.app(ordersApi)).introspect(tokens.access_token)).to.eql({ active: false });
      expect(await app.isActive(tokens.refresh_token)).to.equal(false);
      expect((await visitor.open((await app.begin()).url)).heading).to.equal('Sign in');
      expect((await visitor.submit(consent, { decision: 'allow' })).heading).to.equal('Sign in');
      expect(await app.isActive(bystander.access_token)).to.equal(true);
    });
  }
});
