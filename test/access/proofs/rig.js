import { passkeyId } from '../../../dist/core/people/factors/passkeys.js';
import { call, frontEnd, operator } from '../../api/support.js';
import { codeFor, nextCode } from '../../support/factors.js';
import { useMailbox } from '../../support/mailbox.js';
import { assertPasskey, createPasskey } from '../../support/passkey.js';
import { useServer } from '../../support/server.js';
import { shop } from '../../support/settings.js';
import { Visitor } from '../../support/visitor.js';
import { STAND_IN_CLIENT, startStandIn } from '../../federation/upstreams/stand-in.js';

export const DEVICE_GRANT = 'urn:ietf:params:oauth:grant-type:device_code';
export const thirdParty = { ...shop, scope: `${shop.scope} account` };
export const firstParty = frontEnd;
export const tv = {
  client_id: 'tv',
  client_secret: 'the-secret-of-the-tv',
  first_party: true,
  grant_types: [DEVICE_GRANT, 'refresh_token'],
  scope: 'openid offline_access account',
};

/** A visitor that can use every way in. Each method gives the view at which it ends. */
class Browser extends Visitor {
  constructor(rig) {
    super(rig.server);
    this.rig = rig;
  }

  /** Sends a form as if from the server's own page, with no redirect followed. */
  async post(path, fields = {}) {
    return this.send(this.server.issuer + path, await this.#form(fields));
  }

  async act(path, fields = {}) {
    return this.open(path, await this.#form(fields));
  }

  async #form(fields) {
    this.csrf ??= (await this.open('/sign-in?again=1')).dom
      .querySelector('[name=csrf]')
      .getAttribute('value');
    return { method: 'POST', body: new URLSearchParams({ csrf: this.csrf, ...fields }) };
  }

  byPassword({ email, password }, next = '/account') {
    return this.act('/sign-in', { identifier: email, password, next });
  }

  /** At `/sign-in/passkey`, or at a page that asks for a second factor. */
  async byPasskey(passkey, path = '/sign-in/passkey') {
    const options = await (await this.post(`${path}/options`)).json();
    return this.act(path, {
      credential: assertPasskey(this.server.issuer, passkey, options),
      next: '/account',
    });
  }

  byCode(seed, path = '/sign-in/second-step') {
    return this.act(path, { otp: nextCode(this.server, seed), next: '/account' });
  }

  /** `age` is how long ago the upstream says that the person proved it. With null it does not say. */
  async byUpstream(subject, { id = 'corp', age = 0, ...fields } = {}) {
    return this.comeBack(
      await this.act(`/upstream/${id}/start`, { next: '/account', ...fields }),
      subject,
      age,
    );
  }

  comeBack(away, subject, age) {
    return this.open(this.wayBack(away, subject, age));
  }

  wayBack({ url }, sub, age) {
    const { standIn } = this.rig;
    const auth_time = age === null ? undefined : Math.floor((this.server.clock.now() - age) / 1000);
    const claims = { iss: standIn.origin, sub, email: `${sub}@example.com`, email_verified: true, auth_time };
    return standIn.grant(url, { claims });
  }

  async link(subject) {
    const away = await this.act('/account/connections', { upstream: 'corp' });
    await this.submit(await this.comeBack(away, subject, 0));
  }

  /** Gives the passkey, with the `record` id that the server knows it by, and the recovery `codes` if any came. */
  async addPasskey(base = '/account/factors') {
    const options = await (await this.post(`${base}/passkey/options`)).json();
    const { passkey, credential } = createPasskey(this.server.issuer, options);
    const view = await this.act(`${base}/passkey`, { credential });
    return { ...passkey, record: passkeyId(passkey.id), codes: codesOn(view) };
  }

  async addTotp(base = '/account/factors') {
    const form = await this.open(`${base}/totp`);
    const seed = form.dom.querySelector('code').text;
    return { seed, codes: codesOn(await this.submit(form, { otp: codeFor(this.server, seed) })) };
  }

  async isSignedIn() {
    const response = await this.send(`${this.server.issuer}/account/activity`);
    await response.arrayBuffer();
    return response.status === 200;
  }

  /** Gets a code, and gives the function that redeems it. */
  async authorize(client, parameters) {
    const flow = await (await this.rig.appOf(client)).begin(parameters);
    const end = await this.through(flow.url);
    return () => flow.finish(end);
  }

  /** Approves a device, and gives the function by which that polls. */
  async approve(scope = tv.scope) {
    const { body } = await this.server.post('/oauth/device', tv, { scope });
    await this.submit(await this.open(body.verification_uri_complete), { decision: 'allow' });
    const fields = { grant_type: DEVICE_GRANT, device_code: body.device_code };
    return async () => (await this.server.post('/oauth/token', tv, fields)).body;
  }
}

export const codesOn = (view) => view.html.match(/\b\w{4}-\w{4}-\w{4}(?=<)/g) ?? undefined;

/** A server with every way in. The upstream `corp` can be made to ask again, and `google` cannot. */
export function useWaysIn(settings = {}, options = undefined) {
  const rig = { mailbox: useMailbox(), browser: () => new Browser(rig) };
  rig.server = useServer(async () => {
    rig.standIn = await startStandIn();
    const common = { issuer: rig.standIn.origin, ...STAND_IN_CLIENT };
    return {
      mail: { smtp_url: rig.mailbox.url },
      upstreams: [
        { id: 'corp', ...common },
        { id: 'google', preset: 'google', ...common },
      ],
      clients: [thirdParty, firstParty, tv, operator],
      direct_login: { client_id: firstParty.client_id },
      throttles: { anonymous: 'off', user: 'off', device_codes: 'off', mail_per_address: 'off' },
      ...(typeof settings === 'function' ? settings() : settings),
    };
  }, options);
  after(() => rig.standIn.stop());

  const apps = new Map();
  rig.appOf = (client) => apps.get(client) ?? apps.set(client, rig.server.app(client)).get(client);
  rig.isActive = async (client, token) =>
    (await rig.server.post('/oauth/introspect', client, { token })).body.active;
  rig.logIn = ({ email, password }, otp) =>
    call(rig.server, 'POST /auth/login', { body: { email, password, otp } });
  rig.signedIn = async (user) => {
    const browser = rig.browser();
    await browser.byPassword(user);
    return browser;
  };
  let newcomers = 0;
  /** Somebody who has no password, and whose browser has just come from the upstream. */
  rig.newcomer = async (options) => {
    const [subject, browser] = [`newcomer${++newcomers}`, rig.browser()];
    await browser.byUpstream(subject, options);
    return {
      subject,
      browser,
      account: await rig.server.core.accounts.findByLogin(`${subject}@example.com`),
    };
  };
  return rig;
}
