import { expect } from 'chai';
import { Webhook } from 'standardwebhooks';
import { parseConfig } from '../../../dist/config/load.js';
import { apiSettings, call, operatorToken } from '../../api/support.js';
import { eventsOf } from '../../platform/audit/support.js';
import { useServer } from '../../support/server.js';
import { useReceiver } from './receiver.js';

const declared = {
  id: 'crm',
  url: 'http://127.0.0.1:1/crm',
  events: ['keys.deleted'],
  secret: 'A'.repeat(43) + '=',
};

describe('managing webhooks', () => {
  const receiver = useReceiver();
  // The receiver is allowed by name, and so not by its address.
  const server = useServer(() => ({
    ...apiSettings,
    outbound: { allow_private: ['localhost'] },
    webhooks: [{ ...declared, url: receiver.url('/crm') }],
  }));
  const allowed = (path) => receiver.url(path).replace('127.0.0.1', 'localhost');
  let api, visitor;
  before(async () => {
    const token = await operatorToken(server);
    api = (request, body) => call(server, request, { token, body });
    await (visitor = server.visitor()).through('/sign-in', await server.addUser({ roles: ['admin'] }));
  });

  it('creates, tests, changes and deletes one in the API, and shows its secret once', async () => {
    const { id, secret } = (await api('POST /webhooks', { url: allowed('/api'), events: ['keys.deleted'] }))
      .body;
    const result = (await api(`POST /webhooks/${id}/test`)).body;
    const [{ body, headers }] = receiver.at('/api');
    expect(new Webhook(secret).verify(body, headers).data).to.deep.include({
      id: result.event_id,
      details: { webhook_id: id },
    });
    expect((await api(`PATCH /webhooks/${id}`, { name: 'CRM' })).body).to.eql({
      id,
      name: 'CRM',
      url: allowed('/api'),
      events: ['keys.deleted'],
      source: 'stored',
      last_result: { ...result, outcome: 'delivered', status: 204 },
      waiting: 0,
      last_dropped_at: null,
    });
    const seen = [
      (await api('GET /webhooks')).text,
      JSON.stringify(await server.core.directory.records('webhooks').get(id)),
    ].join();
    expect(seen).not.to.include(secret.slice(6)).and.not.include(declared.secret);
    expect([(await api(`DELETE /webhooks/${id}`)).status, (await api(`GET /webhooks/${id}`)).status]).to.eql([
      204, 404,
    ]);
    const events = (await eventsOf(server)).filter(({ details }) => details.webhook_id === id);
    expect(events.map(({ type, actor, details }) => [type, actor, details.fields].join(' ').trim())).to.eql([
      'webhook.created client:operator',
      'webhook.tested client:operator',
      'webhook.updated client:operator name',
      'webhook.deleted client:operator',
    ]);
  });

  it('refuses bad fields by name, in the API and the config file', async () => {
    const bad = [
      { url: 'ftp://example.com' },
      { url: 'https://me:pw@example.com' },
      { events: [] },
      { events: ['account.made'] },
      { secret: 'short' },
    ];
    for (const fields of bad) {
      const [name] = Object.keys(fields);
      const { status, body } = await api('POST /webhooks', {
        url: allowed('/bad'),
        events: ['*'],
        ...fields,
      });
      expect([status, Object.keys(body.errors)[0].split('.')[0]]).to.eql([400, name]);
      expect(() => parseConfig({ webhooks: [{ ...declared, ...fields }] }, '.')).to.throw(
        `webhooks[0].${name}`,
      );
    }
    expect(() => parseConfig({ webhooks: [declared, declared] }, '.')).to.throw('has the same id');
  });

  it('keeps those of the config file read-only', async () => {
    for (const [request, body] of [
      ['PATCH /webhooks/crm', {}],
      ['DELETE /webhooks/crm'],
      ['POST /webhooks/crm/rotate-secret'],
    ])
      expect((await api(request, body)).body.code).to.equal('read_only');
    const view = await visitor.open('/admin/webhooks/settings?id=crm');
    expect([
      view.has('#settings fieldset[disabled]'),
      view.has('#settings button'),
      view.html.includes(declared.secret),
    ]).to.eql([true, false, false]);
    expect(
      (await visitor.submit(view, { url: allowed('/x'), events: '*' }, { form: '#settings' })).status,
    ).to.equal(409);
  });

  it('sends nothing to a private host that is not listed, and says how to mend that', async () => {
    const view = await visitor.submit(
      await visitor.open('/admin/webhooks/settings?id=crm'),
      {},
      { form: '[action*=test]' },
    );
    expect(view.text).to.include('Blocked').and.include('outbound.allow_private');
    expect((await api('GET /webhooks/crm')).body.last_result.outcome).to.equal('private_address');
    expect(receiver.at('/crm')).to.eql([]);
  });

  it('does it all in the console', async () => {
    const save = (view, fields) =>
      visitor.submit(
        view,
        { name: '<i>Shop</i>', url: allowed('/console'), ...fields },
        { form: '#settings' },
      );
    const refused = await save(await visitor.open('/admin/webhooks/new'));
    expect([refused.status, refused.dom.querySelector('#url').getAttribute('value')]).to.eql([
      400,
      allowed('/console'),
    ]);
    const created = await save(refused, { events: ['keys.deleted', 'keys.rotated'] });
    const secret = created.dom.querySelector('#webhook-secret').text;
    expect([created.heading, (await visitor.open(created.url)).has('#webhook-secret')]).to.eql([
      '<i>Shop</i>',
      false,
    ]);

    expect((await visitor.submit(created, {}, { form: '[action*=test]' })).text).to.include(
      'The receiver answered 204',
    );
    const [{ body, headers }] = receiver.at('/console');
    expect(new Webhook(secret).verify(body, headers).type).to.equal('webhook.tested');
    const saved = await save(created, { events: 'keys.deleted' });
    expect(saved.dom.querySelectorAll('[checked]').map((box) => box.getAttribute('value'))).to.eql([
      'keys.deleted',
    ]);
    expect((await save(created, { events: '*' })).status).to.equal(409);

    const confirm = async (label) =>
      visitor.submit(await visitor.open(saved.link(label)), {}, { form: 'main form' });
    expect((await confirm('New secret')).dom.querySelector('#webhook-secret').text)
      .to.match(/^whsec_/)
      .and.not.equal(secret);
    expect((await confirm('Delete')).text)
      .to.include('was deleted')
      .and.not.include('Shop');
  });
});
