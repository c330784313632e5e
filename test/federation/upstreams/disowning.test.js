import { expect } from 'chai';
import { CONNECTIONS, useUpstream } from './rig.js';

describe('a linked upstream', () => {
  const rig = useUpstream();

  it('is not offered again, and can be taken back from its notice', async () => {
    const [user, browser, owner] = [await rig.server.addUser(), rig.browser(), rig.server.visitor()];
    await browser.here.through(CONNECTIONS, user);
    const list = await browser.link(await rig.corp.addUser());
    expect(list.dom.querySelectorAll('[name=upstream]').map((one) => one.getAttribute('value'))).to.eql([
      'staff',
    ]);
    const { link } = await rig.mailbox.take(user.email, /was linked/);
    await owner.submit(await owner.open(link), { password: user.password });
    expect([await rig.linksOf(user), await browser.login()]).to.eql([[], undefined]);
  });
});
