import { expect } from 'chai';
import { shownIn, textOf, useConsole } from './support.js';

describe('what the console tells an operator', () => {
  const { server, admin } = useConsole();

  it('does not say that an invitation is on its way when there is no mail server', async () => {
    const form = await admin.open('/admin/users/new');
    expect(shownIn(form).way).to.eql(['link']);
    const view = await admin.save(form, { email: 'unsent@example.com', way: 'invite' });
    expect(view.text).to.include('was not sent').and.not.include('on its way');
  });

  it('shows a failing webhook on the overview, and names it in the audit log, without its path', async () => {
    const url = `${server.localOrigin}/secret-path`;
    const { webhook } = await server.core.webhooks.create({ url, events: ['keys.deleted'] });
    const { host } = new URL(url);
    expect((await admin.open('/admin')).text).to.not.include('webhook');
    await server.core.deliveries.test(webhook.id);
    const overview = await admin.open('/admin');
    expect(overview.text).to.include(`webhook ${host} failed`).and.not.include('secret-path');
    expect(overview.has(`a[href$="${webhook.id}"]`)).to.equal(true);
    expect(textOf(await admin.open('/admin/audit?type=webhook.tested'), 'summary')).to.include(host);
  });

  it('keeps an audit filter in view that a time picker cannot hold', async () => {
    const view = await admin.open('/admin/audit?from=2030-01-31&to=2030-02-01T09:00');
    const types = ['#from', '#to'].map((id) => view.dom.querySelector(id).getAttribute('type'));
    expect(types).to.eql(['text', 'datetime-local']);
  });
});
