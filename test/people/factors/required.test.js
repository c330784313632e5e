import { expect } from 'chai';
import { App, refusal } from '../../support/app.js';
import {
  addUserWithTotp,
  afterPassword,
  codeFor,
  confirmTotp,
  MULTI,
  nextCode,
  SINGLE,
} from '../../support/factors.js';
import { useServer } from '../../support/server.js';
import { notes } from '../../support/settings.js';
import { Visitor } from '../../support/visitor.js';

const plain = { ...notes, first_party: true };
const vault = { ...plain, client_id: 'vault', require_second_factor: true };

describe('a required second factor', () => {
  const server = useServer({
    clients: [plain, vault],
    resources: [],
    second_factor: { required_for_roles: ['clerk'] },
  });
  const setUp = (visitor, view) => visitor.open(view.link('authenticator app'));

  for (const [by, client, roles, parameters] of [
    ['a role', plain, ['clerk'], {}],
    ['a client', vault, [], {}],
    ['acr_values', plain, [], { acr_values: MULTI }],
  ]) {
    it(`by ${by} is enrolled on the way to the app`, async () => {
      const flow = await (await App.connect(server, client)).begin(parameters);
      const { visitor, view } = await afterPassword(server, await server.addUser({ roles }), flow.url);
      const codes = await confirmTotp(server, visitor, await setUp(visitor, view));
      const tokens = await flow.finish(await visitor.open(codes.link('Continue')));
      expect(tokens.claims()).to.deep.include({ amr: ['pwd', 'otp', 'mfa'], acr: MULTI });
    });
  }

  it('steps a session up without moving auth_time, and refuses prompt=none until then', async () => {
    const [app, visitor] = [await App.connect(server, plain), new Visitor(server)];
    const first = (await app.signIn(await server.addUser(), {}, visitor)).claims();
    expect(first.acr).to.equal(SINGLE);
    expect(app.config.serverMetadata().acr_values_supported).to.eql([SINGLE, MULTI]);
    const silent = await visitor.open((await app.begin({ acr_values: MULTI, prompt: 'none' })).url);
    expect(silent.url.searchParams.get('error')).to.equal('interaction_required');
    server.clock.advance(5000);
    const flow = await app.begin({ acr_values: MULTI });
    const codes = await confirmTotp(server, visitor, await setUp(visitor, await visitor.open(flow.url)));
    const tokens = await flow.finish(await visitor.open(codes.link('Continue')));
    expect(tokens.claims()).to.include({ acr: MULTI, auth_time: first.auth_time });
  });

  it('closes pages and refreshes to a single-factor sign-in once the role is given', async () => {
    const [app, visitor, user] = [
      await App.connect(server, plain),
      new Visitor(server),
      await server.addUser(),
    ];
    const tokens = await app.signIn(user, {}, visitor);
    await server.core.accounts.setRoles(user.id, ['clerk']);
    expect((await refusal(app.refresh(tokens.refresh_token))).error).to.equal('invalid_grant');
    for (const path of ['/', '/account/factors'])
      expect((await visitor.open(path)).url.pathname).to.equal('/step-up');
  });

  it('is not met by enrolling another, even from a form opened earlier', async () => {
    const user = await server.addUser({ roles: ['clerk'] });
    const [owner, other] = [await afterPassword(server, user), await afterPassword(server, user)];
    const early = await setUp(other.visitor, other.view);
    await confirmTotp(server, owner.visitor, await setUp(owner.visitor, owner.view));
    expect((await confirmTotp(server, other.visitor, early)).heading).to.equal('Sign in');
    const { enrolment } = server.core.factors;
    const draft = await enrolment.draftTotp(user);
    const code = codeFor(server, (await enrolment.readDraft(user, draft)).seed);
    expect((await refusal(enrolment.addTotp({ account: user, amr: ['pwd'] }, draft, code))).code).to.equal(
      'second_factor_required',
    );
    expect((await refusal(enrolment.removeTotp({ account: user, amr: ['mfa'] }))).code).to.equal(
      'last_factor',
    );
  });

  it('cannot be changed from a session that has not passed it', async () => {
    const user = await server.addUser();
    const other = await afterPassword(server, user);
    const [{ sid }] = await server.core.sessions.list(user);
    // Enrolled in the name of the session, which is thus spared but not raised.
    const { enrolment } = server.core.factors;
    const draft = await enrolment.draftTotp(user);
    const code = codeFor(server, (await enrolment.readDraft(user, draft)).seed);
    await enrolment.addTotp({ account: user, amr: ['pwd'], sid }, draft, code);
    const list = await other.visitor.open('/account/factors');
    for (const form of ['[action$=remove]', '[action$=recovery-codes]'])
      expect((await other.visitor.submit(list, {}, { form })).url.pathname).to.equal('/step-up');
    expect((await server.core.factors.list(user.id)).enrolled).to.equal(true);
  });

  it('outlives a password reset, which ends a half-finished sign-in', async () => {
    const user = await addUserWithTotp(server);
    const { visitor, view } = await afterPassword(server, user);
    const password = 'another-long-password-7';
    const link = new URL(await server.core.recovery.link(user));
    await server.core.recovery.reset(link.searchParams.get('token'), password);
    expect((await visitor.submit(view, { otp: nextCode(server, user.seed) })).heading).to.equal('Sign in');
    expect((await afterPassword(server, { ...user, password })).view.has('[name=otp]')).to.equal(true);
  });

  it('is removed by a reset of factors, with the sessions that it opened', async () => {
    const user = await addUserWithTotp(server, { roles: ['clerk'] });
    const { visitor, view } = await afterPassword(server, user);
    expect((await visitor.submit(view, { otp: user.recoveryCodes[0] })).url.pathname).not.to.include(
      'sign-in',
    );
    await server.core.factors.reset(user.id);
    expect((await visitor.through('/', user)).heading).to.equal('Protect your account');
  });

  it('must be given soon and in the same browser; an old session cannot enrol one', async () => {
    const user = await addUserWithTotp(server);
    const { visitor, view } = await afterPassword(server, user);
    const old = await afterPassword(server, await server.addUser());
    expect((await new Visitor(server).open(view.url)).heading).to.equal('Sign in');
    server.clock.advance(16 * 60_000 + server.core.config.lifetimes.recent_sign_in);
    expect((await visitor.submit(view, { otp: nextCode(server, user.seed) })).heading).to.equal('Sign in');
    expect((await old.visitor.open('/step-up/totp')).heading).to.equal('Sign in');
  });
});
