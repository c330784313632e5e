import { join } from 'node:path';
import { expect } from 'chai';
import { signInOn, useChromium } from '../../support/chromium.js';
import { addAuthenticator } from '../../support/factors.js';
import { sallyport, writeConfig } from '../../support/process.js';
import { startTestServer, useServer } from '../../support/server.js';
import { PASSWORD } from '../../support/settings.js';
import { emptyStores } from '../../support/stores.js';
import { useUpstream } from '../../federation/upstreams/rig.js';
import { eventsOf } from './support.js';

const brief = ({ type, actor, details }) =>
  [type, actor.split(':')[0], details.amr?.[0] ?? details.reason].filter(Boolean).join(' ');

function expectTraced(events) {
  for (const { address, request_id } of events)
    expect([address, request_id?.length]).to.eql(['127.0.0.1', 36]);
}

describe('what upstreams leave in the audit log', () => {
  const rig = useUpstream();

  it('a new account, its sign-in, and refusals', async () => {
    const person = await rig.corp.addUser();
    await rig.browser().arrive(await rig.corp.addUser(), '/sign-in', 'staff');
    await rig.browser().arrive(person);
    const { id } = await rig.accountOf(person.email);
    await rig.server.core.accounts.disable(id);
    await rig.browser().arrive(person);
    const events = (await eventsOf(rig.server)).filter(({ actor }) => actor !== 'system');
    expect(events.map(brief)).to.have.members([
      'sign_in.failed anonymous upstream_unknown',
      'account.created anonymous',
      'upstream.linked anonymous',
      'sign_in.succeeded account fed',
      'sign_in.failed anonymous account_disabled',
    ]);
    expect(events.map(({ account_id }) => account_id)).to.eql([null, id, id, id, id]);
    expectTraced(events);
  });
});

describe('what passkeys leave in the audit log', () => {
  const server = useServer();
  const chromium = useChromium();

  it('adding one, signing in with it, and a refusal', async () => {
    const [page, user] = [await chromium.newPage(), await server.addUser()];
    const press = (text) =>
      Promise.all([page.waitForEvent('load'), page.click(`:is(a, button):has-text("${text}")`)]);
    async function usePasskey() {
      await page.context().clearCookies();
      await page.goto(`${server.issuer}/account/factors`);
      await press('Use a passkey');
    }
    await page.addInitScript(() => (PublicKeyCredential.isConditionalMediationAvailable = undefined));
    await page.goto(`${server.issuer}/account/factors`);
    await signInOn(page, user);
    await addAuthenticator(page);
    await press('Add a passkey');
    await page.fill('[name=name]', 'Laptop');
    await press('Create the passkey');
    await usePasskey();
    await server.core.accounts.disable(user.id);
    await usePasskey();
    const events = (await eventsOf(server, { accountId: user.id })).filter(({ actor }) => actor !== 'system');
    expect(events.map(brief)).to.include.members([
      'passkey.added account',
      'sign_in.succeeded account hwk',
      'sign_in.failed anonymous account_disabled',
    ]);
    expectTraced(events);
  }).timeout(90_000);
});

describe('what commands leave in the audit log', () => {
  it('their acts, a backup and a restore, each by `cli`', async () => {
    const [first, second] = [await emptyStores(), await emptyStores()];
    const archive = join(first.folder, 'archive');
    async function run(stores, ...args) {
      writeConfig(stores, { issuer: 'http://localhost:3000' });
      const { status, stderr } = await sallyport(args, { cwd: stores.folder, input: PASSWORD });
      expect(status, stderr).to.equal(0);
    }
    async function logOf(stores) {
      const server = await startTestServer({}, { stores });
      const events = await eventsOf(server);
      await server.stop();
      expect(JSON.stringify(events)).not.to.include(PASSWORD);
      return events.map(brief);
    }
    try {
      await run(first, 'users', 'add', '--email', 'ada@example.com', '--password-stdin');
      await run(first, 'users', 'export');
      await run(first, 'backup', archive);
      await run(second, 'restore', archive);
      const before = ['account.created cli', 'accounts.exported cli'];
      expect(await logOf(first)).to.eql([...before, 'backup.created cli']);
      expect(await logOf(second)).to.eql([...before, 'backup.restored cli']);
    } finally {
      await Promise.all([first.drop(), second.drop()]);
    }
  }).timeout(90_000);
});
