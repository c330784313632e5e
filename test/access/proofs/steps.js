// The steps of the model-based test. Each acts on the server through an entrance, and tells the model.
// `run` has the rig, the model and the user. `n` picks among whatever there is to pick from.
import { call, operatorToken } from '../../api/support.js';
import { nextCode } from '../../support/factors.js';
import { codesOn, firstParty, tv } from './rig.js';

const pick = (items, n) => items[n % items.length];
const browsersOf = ({ model }) => model.holdings.filter((one) => one.browser && model.hasAccess(one));
const codesOf = (left) => ({ isFactor: true, left: [...left] });

/** Gives one of the account's factors at this page, and says which. */
async function giveFactor({ model }, browser, path, n) {
  const factor = pick([...model.factors, ...(model.codes.left.length > 0 ? [model.codes] : [])], n);
  if (factor.key) await browser.byPasskey(factor, path);
  else if (factor.seed) await browser.byCode(factor.seed, path);
  else await browser.act(path, { otp: factor.left.pop() });
  return factor;
}

async function signIn(run, n, first, restsOn = []) {
  const browser = run.rig.browser();
  await first(browser);
  const second = run.model.isFactorDue ? [await giveFactor(run, browser, '/sign-in/second-step', n)] : [];
  return run.model.add({ browser, restsOn: [...restsOn, ...second] });
}

const byPassword = (run, n) => signIn(run, n, (browser) => browser.byPassword(run.user));

/** A new browser that may change anything. */
async function owner(run, n) {
  const own = await byPassword(run, n);
  if (run.model.factors.length > 0 && own.restsOn.length === 0)
    own.restsOn = [await giveFactor(run, own.browser, '/step-up', n)];
  return own;
}

async function enrol(run, n, add) {
  const own = await owner(run, n);
  const { codes, ...factor } = await add(own.browser);
  if (codes) run.model.codes = codesOf(codes);
  own.restsOn = [...own.restsOn, Object.assign(factor, { isFactor: true })];
  return { own, factor };
}

async function throughBrowser(run, n, { client, offline, waits }, begin) {
  const from = pick(browsersOf(run), n);
  if (!from) return;
  const redeem = await begin(from.browser);
  const holding = run.model.add({ client, offline, from, restsOn: from.restsOn });
  Object.assign(holding, waits ? { redeem } : { tokens: await redeem() });
}

const authorize = (offline, waits) => (run, n) =>
  throughBrowser(run, n, { client: firstParty, offline, waits }, (browser) =>
    browser.authorize(firstParty, { scope: offline ? 'openid offline_access' : 'openid' }),
  );
const approve = (waits) => (run, n) =>
  throughBrowser(run, n, { client: tv, offline: true, waits }, (browser) => browser.approve());

async function operate({ rig: { server }, user }, method, path, body) {
  const { status } = await call(server, `${method} /users/${user.id}${path}`, {
    token: await operatorToken(server),
    body,
  });
  if (status >= 300) throw new Error(`${method} ${path} got ${status}`);
}

export const WAYS_IN = {
  password: byPassword,
  async passkey({ rig, model }, n) {
    const [passkey, browser] = [pick(model.passkeys, n), rig.browser()];
    if (!passkey) return;
    await browser.byPasskey(passkey);
    model.add({ browser, restsOn: [passkey] });
  },
  upstream: (run, n) =>
    run.model.link &&
    signIn(run, n, (browser) => browser.byUpstream(run.model.link.subject), [run.model.link]),
  async directLogin({ rig, model, user }) {
    const factor = model.isFactorDue ? (model.totp ?? model.codes) : undefined;
    if (factor?.left?.length === 0) return;
    const { body } = await rig.logIn(
      user,
      factor?.seed ? nextCode(rig.server, factor.seed) : factor?.left.pop(),
    );
    const tokens = { access_token: body.access, refresh_token: body.refresh };
    model.add({ client: firstParty, offline: true, tokens, restsOn: factor ? [factor] : [] });
  },
  app: authorize(false, false),
  offlineApp: authorize(true, false),
  unredeemedCode: authorize(true, true),
  device: approve(false),
  deviceThatHasNotPolled: approve(true),
};

export const CHANGES = {
  async addPasskey(run, n) {
    run.model.passkeys.push((await enrol(run, n, (browser) => browser.addPasskey())).factor);
  },
  async addTotp(run, n) {
    const { own, factor } = await enrol(run, n, (browser) => browser.addTotp());
    run.model.withdraw([run.model.totp], own);
    run.model.totp = factor;
    run.model.endSingleFactor(own);
  },
  async removeFactor(run, n) {
    const { model } = run;
    const factor = pick(model.factors, n >> 2);
    if (!factor || (model.factorRequired && model.factors.length === 1)) return;
    const own = await owner(run, n);
    await own.browser.act(`/account/factors/${factor.key ? 'passkey' : 'totp'}/remove`, {
      id: factor.record,
    });
    model.removeFactor(factor, own);
  },
  async renewCodes(run, n) {
    const { model } = run;
    if (!model.codes) return;
    const own = await owner(run, n);
    const codes = codesOf(codesOn(await own.browser.act('/account/factors/recovery-codes')));
    model.withdraw([model.codes], own);
    if (own.restsOn.length === 0) own.restsOn = [codes];
    model.codes = codes;
  },
  async toggleAskingForPasskey(run, n) {
    const { model } = run;
    if (model.passkeys.length === 0) return;
    const own = await owner(run, n);
    await own.browser.act(`/account/factors/passkey/${model.asksForPasskey ? 'do-not-require' : 'require'}`);
    if ((model.asksForPasskey = !model.asksForPasskey)) model.endSingleFactor(own);
  },
  async toggleLink(run, n) {
    const { model, rig, user } = run;
    const own = await owner(run, n);
    if (!model.link) return own.browser.link((model.link = { subject: user.username }).subject);
    const [{ id }] = await rig.server.core.upstreams.identities.list(user.id);
    await own.browser.act('/account/connections', { id });
    model.withdraw([model.link], own);
    model.link = undefined;
  },
  async signOut(run, n) {
    const isWaiting = (browser) => run.model.holdings.some(({ from, redeem }) => redeem && from === browser);
    const own = browsersOf(run).find(isWaiting) ?? pick(browsersOf(run), n);
    await own?.browser.act('/sign-out');
    if (own) run.model.signOut(own);
  },
  async toggleRoleThatRequiresFactor(run) {
    const { model } = run;
    if (model.factors.length === 0) return;
    model.factorRequired = !model.factorRequired;
    await operate(run, 'PATCH', '', { roles: model.factorRequired ? ['clerk'] : [] });
  },
};

export const ENDINGS = {
  async changePassword(run, n) {
    const own = await owner(run, n);
    await own.browser.act('/account/password', { password: (run.user.password += '!') });
    run.model.end((holding) => holding !== own);
  },
  async disableAndEnable(run) {
    for (const status of ['disabled', 'active']) await operate(run, 'PATCH', '', { status });
    run.model.end();
  },
  async endAllDevices(run) {
    await operate(run, 'DELETE', '/devices');
    run.model.end();
  },
};
