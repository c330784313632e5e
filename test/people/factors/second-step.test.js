import { expect } from 'chai';
import { addUserWithTotp, afterPassword, MULTI } from '../../support/factors.js';
import { useServer } from '../../support/server.js';
import { shop } from '../../support/settings.js';

describe('the second step', () => {
  const server = useServer({ second_factor: { required_for_roles: ['clerk'] } });
  const cancel = ({ visitor, view }) => visitor.submit(view, {}, { form: 'form:has([value=deny])' });

  it('can be cancelled, back to the app or the sign-in page', async () => {
    const app = await server.app(shop);
    for (const user of [await addUserWithTotp(server), await server.addUser({ roles: ['clerk'] })]) {
      const [inApp, alone] = [
        await afterPassword(server, user, (await app.begin()).url),
        await afterPassword(server, user),
      ];
      expect((await cancel(inApp)).url.searchParams.get('error')).to.equal('access_denied');
      expect((await cancel(alone)).heading).to.equal('Sign in');
      for (const { visitor } of [inApp, alone])
        expect((await visitor.open('/sign-in/second-step')).heading).to.equal('Sign in');
    }
    const stepUp = await afterPassword(
      server,
      await server.addUser(),
      (await app.begin({ acr_values: MULTI })).url,
    );
    expect((await cancel(stepUp)).url.searchParams.get('error')).to.equal('access_denied');
  });

  it('keeps the seed of an authenticator app through a reload', async () => {
    const { visitor, view } = await afterPassword(server, await server.addUser({ roles: ['clerk'] }));
    const first = await visitor.open(view.link('authenticator'));
    expect((await visitor.open(first.url)).dom.querySelector('code').text).to.equal(
      first.dom.querySelector('code').text,
    );
  });

  it("is in the language that was asked for, or else the profile's", async () => {
    const user = await addUserWithTotp(server);
    await server.core.accounts.update(user.id, { profile: { locale: 'zh-Hans' } });
    expect((await afterPassword(server, user)).view.heading).to.equal('验证您的身份');
    expect((await afterPassword(server, user, '/sign-in?ui_locales=zh-TW')).view.heading).to.equal(
      '驗證您的身分',
    );
  });
});
