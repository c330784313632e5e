import { expect } from 'chai';
import { thirdParty } from '../../access/proofs/rig.js';
import { useFaultyServer } from './rig.js';

const password = 'a-brand-new-password';
const tokenIn = (link) => new URL(link).searchParams.get('token');

describe('a step of an act that runs late, or twice', () => {
  const rig = useFaultyServer();
  const { server, faults, operate, mailbox, receiver } = rig;

  it('spares a link that was mailed to the new address', async () => {
    const [user, email] = [await server.addUser(), 'moved@example.com'];
    await faults.diesAt(/jobs.delete/, () => operate(`PATCH /users/${user.id}`, { email }));
    await server.core.recovery.request({ email });
    const { link } = await mailbox.take(email);
    await rig.recover();
    expect((await rig.browser().post('/reset', { token: tokenIn(link), password })).status).to.equal(303);
  });

  it("spares a consent that a squatted account's owner has since given", async () => {
    const user = await server.addUser({ emailVerified: false });
    await server.core.consents.give(user.id, { id: 'squatter', stamp: '' }, { identity: [], resources: [] });
    const token = tokenIn(await server.core.recovery.link(user));
    await faults.diesAt(/consents.delete/, () => rig.browser().post('/reset', { token, password }));
    server.clock.advance(1);
    await (
      await (await rig.signedIn({ ...user, password })).authorize(thirdParty)
    )();
    await rig.recover();
    expect((await server.core.consents.ofAccount(user.id)).map(({ clientId }) => clientId)).to.eql(['shop']);
  });

  it('sends no logout to an app that has been allowed again', async () => {
    const user = await server.addUser();
    await (
      await (await rig.signedIn(user)).authorize(thirdParty)
    )();
    const before = receiver.at('/logout').length;
    await faults.diesAt(/jobs.delete/, () => operate(`DELETE /users/${user.id}/consents/shop`));
    server.clock.advance(1);
    await (
      await (await rig.signedIn(user)).authorize(thirdParty)
    )();
    await rig.recover();
    expect(receiver.at('/logout')).to.have.length(before + 1);
  });

  it('lets no password that was reset since disown a factor', async () => {
    const user = await server.addUser();
    const browser = await rig.signedIn(user);
    await faults.diesAt(/audit.append/, () => browser.addPasskey());
    const reset = tokenIn(await server.core.recovery.link(user));
    expect((await rig.browser().post('/reset', { token: reset, password })).status).to.equal(303);
    await rig.recover();
    const token = tokenIn((await mailbox.take(user.email, /passkey was added/)).link);
    const disown = async (password) => (await rig.browser().post('/not-me', { token, password })).status;
    expect(await disown(password)).to.equal(400);
    expect(await disown(user.password)).to.equal(303);
  });

  it('sends a notice to the address that the account had at the time', async () => {
    const user = await server.addUser();
    await faults.diesAt(/audit.append/, () => operate(`PATCH /users/${user.id}`, { username: 'renamed' }));
    await operate(`PATCH /users/${user.id}`, { email: 'elsewhere@example.com' });
    await rig.recover();
    await mailbox.take(user.email, /username/, 0);
  });
});
