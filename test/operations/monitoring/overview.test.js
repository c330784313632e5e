import { join } from 'node:path';
import Database from 'better-sqlite3';
import { expect } from 'chai';
import { DAY, HOUR } from '../../../dist/base/clock.js';
import { parseConfig } from '../../../dist/config/load.js';
import { settingConcerns } from '../../../dist/core/operations/doctor/attention.js';
import { chartOf } from '../../../dist/pages/admin/overview/chart.js';
import { useRig } from '../../cluster/rig.js';
import { canStartRedis, startRedis, withRedis } from '../../services/redis.js';
import { expectAccessible, signInOn, useChromium } from '../../support/chromium.js';
import { doctor } from './doctor-rig.js';

const texts = (view, selector) => view.dom.querySelectorAll(selector).map(({ text }) => text.trim());

describe('the overview', () => {
  const rig = useRig(true);

  /** `open` signs in afresh where it must. */
  async function start(settings, options) {
    const server = await rig.node(settings, options);
    const admin = await server.addUser({ roles: ['admin'] });
    const visitor = server.visitor();
    return { server, admin, open: (query = '') => visitor.through(`/admin${query}`, admin) };
  }

  it('leads through the first steps until there is an app and a person', async () => {
    const { server, open } = await start({ clients: [], resources: [] });
    const steps = async () =>
      (await open()).dom.querySelectorAll('.first-steps a').map((link) => link.getAttribute('href'));
    expect(await steps()).to.eql(['/admin/clients/new', '/admin/users/new']);
    await server.core.clients.create({ grant_types: [] });
    expect(await steps()).to.eql(['/admin/users/new']);
    const person = await server.addUser();
    const view = await open();
    expect(texts(view, '.totals .total')).to.eql(['2', '1', '0']);
    expect(view.has('.first-steps') || view.has('.attention')).to.equal(false);
    expect((await server.visitor().through('/admin', person)).status).to.equal(403);
  });

  it('puts each event in its hour and its day', async () => {
    const { server, open } = await start();
    const { clock, core } = server;
    // Half past six, at least a day after the administrator was made.
    clock.advance(2 * DAY - (clock.now() % DAY) + 6.5 * HOUR);
    for (let count = 0; count < 3; count++) await core.audit.record('sign_in.failed');
    clock.advance(2 * HOUR);
    await server.addUser();

    const day = await open();
    const row = (view, number) => texts(view, `tbody tr:nth-child(${number}) > *`);
    expect(texts(day, '.chart .total')).to.eql(['1', '3', '1']);
    expect([row(day, 1), row(day, 3), row(day, 24)]).to.eql([
      ['08:00', '1', '0', '1'],
      ['06:00', '0', '3', '0'],
      ['09:00', '0', '0', '0'],
    ]);
    expect(day.dom.querySelectorAll('.failures rect[y]').map((bar) => bar.getAttribute('height'))).to.eql([
      '75.00%',
    ]);
    expect(day.has('[style], script')).to.equal(false);

    const month = await open('?range=30d');
    expect(texts(month, '.chart .total')).to.eql(['1', '3', '2']);
    expect(texts(month, 'tbody th')).to.have.length(30);
    expect(texts(await open('?range=constructor'), '.ranges [aria-current]')).to.eql(['24 hours']);
  });

  it('scales a chart to a round number that holds every bar', () => {
    expect([0, 1, 5, 10, 11, 250, 1001].map((most) => chartOf([0, most]).top)).to.eql([
      4, 4, 6, 10, 20, 300, 2000,
    ]);
    expect(chartOf([0, 1, 1000]).bars.map(({ height }) => height)).to.eql([0, 2, 100]);
  });

  it('warns of a secret only in its last week, as doctor does, and shows the name as text', async () => {
    const { server, open } = await start();
    const { client } = await server.core.clients.create({
      client_name: '<b>Till</b> $t(x)',
      grant_types: [],
    });
    await server.core.clients.rotateSecret(client.id, 8 * DAY);
    expect((await open()).has('.attention')).to.equal(false);
    await server.core.clients.rotateSecret(client.id, 6 * DAY);
    const view = await open();
    const { attention } = await doctor(server.stores);
    expect(texts(view, '.attention strong')).to.eql(
      attention.filter(({ code }) => code === 'secret_expiring').map(({ message }) => message),
    );
    expect(view.text).to.include('The previous secret of <b>Till</b> $t(x) stops working');
    expect(
      (await server.visitor().through(view.link('Open app'), await server.addUser({ roles: ['admin'] })))
        .heading,
    ).to.include('Till');
    server.clock.advance(6 * DAY);
    expect((await open()).has('.attention')).to.equal(false);
  });

  it('finds what is unwise in the settings of a public issuer', () => {
    const codes = (issuer, settings) =>
      settingConcerns({ issuer, config: parseConfig({ issuer, ...settings }) }).map(({ code }) => code);
    const sound = { trusted_proxies: ['10.0.0.5'], mail: { smtp_url: 'smtp://mail' } };
    expect(codes('http://localhost:8080')).to.eql([]);
    expect(codes('https://id.example.com', sound)).to.eql([]);
    expect(codes('https://id.example.com')).to.eql(['no_trusted_proxies', 'no_mail']);
    expect(codes('http://id.example.com', { ...sound, second_factor: { required_for_roles: [] } })).to.eql([
      'plain_http',
      'no_second_factor',
    ]);
  });

  it('notices when everybody signs in from one private address', async () => {
    const settings = {
      issuer: 'https://id.example.com',
      trusted_proxies: ['127.0.0.1'],
      second_factor: { required_for_roles: [] },
    };
    const { server, open } = await start(settings);
    const signIn = async (headers) => server.visitor(headers).through('/account', await server.addUser());
    expect((await open()).text).to.include('No mail can be sent');
    for (let count = 0; count < 3; count++) await signIn();
    expect((await open()).text).not.to.include('looks like a proxy');
    await signIn();
    expect((await open()).text).to.include('The last 5 people to sign in all came from 127.0.0.1');
    await signIn({ 'x-forwarded-for': '198.51.100.7' });
    expect((await open()).text).not.to.include('looks like a proxy');
  });

  it('is still drawn when the audit log cannot be read', async () => {
    const stores = await rig.embedded();
    const { open } = await start({}, { stores });
    await open();
    new Database(join(stores.settings.data_dir, 'directory.db'))
      .exec('ALTER TABLE audit RENAME TO lost')
      .close();
    const view = await open();
    expect(view.status).to.equal(200);
    expect(view.text).to.include('The activity could not be read');
    expect(texts(view, '.health .badge').slice(0, 2)).to.eql(['Working', 'Working']);
  });

  it('shows what Redis puts at risk, and a Redis that fails its check', async function () {
    if (!canStartRedis()) this.skip();
    const redis = await rig.service(startRedis({ appendonly: 'no' }));
    const stores = await rig.stores({ mongodb_url: undefined, redis_url: redis.url });
    const { open } = await start({}, { stores });
    expect((await open()).text).to.include('Redis has no persistence');
    await withRedis(redis.url, (client) => client.acl('SETUSER', 'default', '-ping'));
    expect(texts(await open(), '.health .badge').slice(0, 2)).to.eql(['Working', 'Not answering']);
  });

  describe('in Chromium', () => {
    const browser = useChromium();

    it('is accessible when empty and when full, wide and narrow', async () => {
      const { server, admin } = await start();
      const page = await browser.newPage();
      await page.goto(`${server.issuer}/admin`);
      await signInOn(page, admin);
      await expectAccessible(page);

      await server.addUser();
      const { client } = await server.core.clients.create({ grant_types: [] });
      await server.core.clients.rotateSecret(client.id, DAY);
      await page.click('text=30 days');
      await page.click('text=Show as a table');
      expect(await page.getByRole('img', { name: 'New accounts by day: 2 in 30 days' }).count()).to.equal(1);
      await expectAccessible(page);
    });
  });
});
