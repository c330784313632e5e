import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { parse } from 'csv-parse/sync';
import { DETAIL_KEYS, EVENT_TYPES } from '../../../dist/base/event-types.js';
import { apiSettings, call, operatorToken } from '../../api/support.js';
import { expectAccessible, signInOn, useChromium } from '../../support/chromium.js';
import { useServer } from '../../support/server.js';
import { eventsOf } from './support.js';

const DAY = 86_400_000;
const NOON = Math.floor(Date.now() / DAY) * DAY - 2.5 * DAY;
const iso = (time) => new Date(time).toISOString();
const FORMULAS = ['=1+1', '+1', '-1', '@SUM(A1)', '\t=1', '\r=1', ' =1', '＝1', 'a;=1', 'a\n=1', 'a;"=1'];

describe('reading the audit log', () => {
  const server = useServer(apiSettings);
  const chromium = useChromium();
  let token, ada, admin, visitor;
  const get = (path) =>
    server.fetch(`/api/v1/audit-events${path}`, { headers: { authorization: `Bearer ${token}` } });
  const listed = async (query) =>
    (await (await get(`?${new URLSearchParams(query)}`)).json()).items.map(({ id }) => id);

  before(async () => {
    [token, ada, admin] = [
      await operatorToken(server),
      await server.addUser(),
      await server.addUser({ roles: ['admin'] }),
    ];
    await (visitor = server.visitor()).through('/sign-in', admin);
    const event = (id, at, type, more) => ({ id, at, type, actor: 'cli', details: {}, ...more });
    await server.core.directory.audit.append([
      event('a', NOON, 'consent.given', { accountId: ada.id, clientId: 'shop' }),
      event('b', NOON + 60_000, 'consent.given', {
        accountId: 'gone',
        clientId: 'notes',
        actor: `account:${ada.id}`,
      }),
      event('c', NOON + 120_000, 'passkey.added', { accountId: ada.id, details: { name: '<b>笔记本</b>' } }),
      ...FORMULAS.map((text, n) =>
        event(`f${n}`, NOON - DAY - n, 'passkey.renamed', { clientId: text, details: { name: text } }),
      ),
      ...Array.from({ length: 1100 }, (_, n) => event(`m${n}`, NOON - 2 * DAY - n, 'token.revoked')),
    ]);
  });

  it('filters by type, account, client and time in the API', async () => {
    expect(await listed({ type: 'consent.given' })).to.eql(['b', 'a']);
    expect(await listed({ account_id: ada.id, to: iso(NOON + DAY).slice(0, 10) })).to.eql(['c', 'a']);
    expect(await listed({ client_id: 'notes', type: 'consent.given' })).to.eql(['b']);
    expect(await listed({ from: iso(NOON + 60_000).slice(0, 16), to: iso(NOON + 120_000) })).to.eql(['b']);
    expect(
      await listed({ from: iso(NOON).slice(0, 10), to: `${iso(NOON).slice(0, 10)}T20:01:00+08:00` }),
    ).to.eql(['a']);
    const { next } = await (await get('?type=consent.given&limit=1')).json();
    expect(await listed({ type: 'consent.given', cursor: next })).to.eql(['a']);
  });

  it('filters by actor in the API and the console', async () => {
    const actor = `account:${ada.id}`;
    expect(await listed({ actor })).to.eql(['b']);
    expect(await listed({ actor: 'cli', type: 'consent.given' })).to.eql(['a']);
    for (const typed of [actor, ada.id, ada.email]) {
      const view = await visitor.open(`/admin/audit?actor=${typed}`);
      expect(view.dom.querySelectorAll('.events strong').map(({ text }) => text)).to.eql(['Consent given']);
    }
    const view = await visitor.open('/admin/audit?actor=nobody');
    expect(view.status).to.equal(400);
    expect(view.dom.querySelector('#actor-error').text).to.include('Nobody has this email');
  });

  it('names a bad filter, in the API and the console', async () => {
    for (const query of ['type=nope', 'from=01/02/2030', 'to=2030-02-30', 'acount_id=x', 'actor=ada']) {
      const { status, body } = await call(server, `GET /audit-events?${query}`, { token });
      expect([status, Object.keys(body.errors)]).to.eql([400, [query.split('=')[0]]]);
    }
    const view = await visitor.open('/admin/audit?from=yesterday');
    expect([view.status, view.has('#from-error'), view.has('.events')]).to.eql([400, true, false]);
    for (const path of ['?cursor=%00', '/export?format=xls'])
      expect((await visitor.open(`/admin/audit${path}`)).status).to.equal(400);
  });

  it('filters in the console, by email too, and keeps text as text', async () => {
    const rows = async (query) =>
      (await visitor.open(`/admin/audit?${query}`)).dom
        .querySelectorAll('.events strong')
        .map(({ text }) => text);
    expect(await rows(`account_id=${ada.email}`)).to.eql([
      'Account created',
      'Passkey added',
      'Consent given',
    ]);
    expect(await rows(`client_id=notes&type=&from=${iso(NOON).slice(0, 16)}`)).to.eql(['Consent given']);
    await server.addUser({ username: 'gone' });
    expect(await rows('account_id=gone')).to.eql(['Consent given']);
    const view = await visitor.open(`/admin/audit?account_id=${ada.id}`);
    expect([view.text.includes('<b>笔记本</b>'), view.has('.events b')]).to.eql([true, false]);
  });

  it('exports every match as JSON Lines, alike from both, and records that', async () => {
    const query = '/export?format=jsonl&type=token.revoked';
    const answer = await get(query);
    expect(answer.headers.get('content-disposition')).to.equal('attachment; filename="audit-events.jsonl"');
    const text = await answer.text();
    expect(
      text
        .trimEnd()
        .split('\n')
        .map((line) => JSON.parse(line).id),
    ).to.eql(Array.from({ length: 1100 }, (_, n) => `m${n}`));
    const link = (await visitor.open('/admin/audit?type=token.revoked')).link('Export JSON Lines');
    expect(await (await visitor.send(link)).text()).to.equal(text);
    expect((await eventsOf(server, { type: 'audit.exported' })).map(({ actor }) => actor)).to.eql([
      'client:operator',
      `account:${admin.id}`,
    ]);
  });

  it('exports CSV in which no cell is a formula, whichever mark splits it', async () => {
    const text = await (await get('/export?format=csv&type=passkey.renamed')).text();
    const rows = parse(text, { columns: true });
    expect(rows.map(({ details }) => JSON.parse(details).name)).to.eql(FORMULAS);
    expect(rows[0]).to.include({ id: 'f0', actor: 'cli', client_id: "'=1+1", address: '' });
    for (const cell of [...rows.flatMap(Object.values), ...text.split(/[;\t\r\n]/)])
      expect(cell).not.to.match(/^[\s"]*[=+\-@＝]|^[\t\r]/);
  });

  it('has accessible pages, as have webhooks', async () => {
    const page = await chromium.newPage();
    await page.goto(`${server.issuer}/admin/audit?account_id=${ada.id}`);
    await signInOn(page, admin);
    await page.click('.events summary');
    await expectAccessible(page);
    await page.goto(`${server.issuer}/admin/webhooks/new`);
    await page.fill('[name=url]', `${server.localOrigin}/hook`);
    await page.check('[value="backup.created"]');
    await page.click('text=Create the webhook');
    await page.waitForSelector('#webhook-secret');
    await expectAccessible(page);
    await page.goto(`${server.issuer}/admin/webhooks`);
    await expectAccessible(page);
  }).timeout(120_000);

  it('documents and names every type, and no other', () => {
    const docs = readFileSync(new URL('../../../docs/audit.md', import.meta.url), 'utf8');
    const rows = [...docs.split('## Event types')[1].matchAll(/^\| `([\w.]+)` +\|([^|]*)\|/gm)];
    expect(Object.fromEntries(rows.map(([, type, keys]) => [type, keys.match(/\w+/g) ?? []]))).to.eql(
      DETAIL_KEYS,
    );
    expect(EVENT_TYPES.filter((type) => !server.core.messages.has(`admin.audit.types.${type}`))).to.eql([]);
    for (const [type, keys] of Object.entries(DETAIL_KEYS))
      expect([type, ...keys].join(' ')).to.match(/^[a-z_]+\.[a-z_ ]+$/);
  });
});
