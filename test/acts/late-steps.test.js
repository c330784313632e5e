import { expect } from 'chai';
import { useFaultyServer } from './rig.js';

const password = 'a-brand-new-password';
const tokenIn = (link) => new URL(link).searchParams.get('token');

describe('a step of an act that runs late, or twice', () => {
  const rig = useFaultyServer();
  const { server, faults, operate, mailbox } = rig;

  it('spares a link that was mailed to the new address', async () => {
    const [user, email] = [await server.addUser(), 'moved@example.com'];
    await faults.diesAt(/jobs.delete/, () => operate(`PATCH /users/${user.id}`, { email }));
    await server.core.recovery.request({ email });
    const { link } = await mailbox.take(email);
    await rig.recover();
    expect((await rig.browser().post('/reset', { token: tokenIn(link), password })).status).to.equal(303);
  });
});
