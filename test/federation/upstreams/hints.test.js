import { expect } from 'chai';
import { useMailbox } from '../../support/mailbox.js';
import { useServer } from '../../support/server.js';
import { notes, PASSWORD } from '../../support/settings.js';
import { STAND_IN_CLIENT, startStandIn } from './stand-in.js';

describe("an app's hints on the way to an upstream", () => {
  let standIn, visitor;
  const mailbox = useMailbox();
  const server = useServer(async () => {
    standIn = await startStandIn();
    const { origin } = standIn;
    const upstreams = [
      { id: 'plain', issuer: origin },
      { id: 'simple', issuer: `${origin}/simple` },
      { id: 'google', preset: 'google', issuer: origin },
      { id: 'microsoft', preset: 'microsoft', base_url: origin },
      { id: 'github', preset: 'github', base_url: origin },
    ];
    return {
      mail: { smtp_url: mailbox.url },
      second_factor: { required_for_roles: ['admin'] },
      upstreams: upstreams.map((one) => ({ ...one, ...STAND_IN_CLIENT })),
    };
  });
  beforeEach(() => void (visitor = server.visitor()));
  after(() => standIn.stop());

  const hints = { prompt: 'select_account', login_hint: 'jo@example.com', ui_locales: 'fr en' };
  const begin = async (parameters) => visitor.open((await (await server.app(notes)).begin(parameters)).url);
  const follow = (view, label) => visitor.open(view.link(label));
  const setOut = (view, id = 'plain') => visitor.submit(view, {}, { form: `form[action$="/${id}/start"]` });
  const hintsAt = ({ url }) =>
    Object.fromEntries([...url.searchParams].filter(([name]) => name in hints || name === 'login'));
  const sent = async (view, id) => hintsAt(await setOut(view, id));
  const valueOf = (view, name) => view.dom.querySelector(`[name=${name}]`).getAttribute('value');

  it('reach each upstream in the form that it takes', async () => {
    const view = await begin(hints);
    const { prompt, login_hint, ui_locales } = hints;
    for (const [id, expected] of Object.entries({
      plain: hints,
      simple: { ...hints, prompt: 'login' },
      google: hints,
      microsoft: { prompt, ui_locales },
      github: { prompt, login: login_hint },
    }))
      expect(await sent(view, id), id).to.eql(expected);
    expect(await sent(await begin())).to.eql({});
  });

  it('outlast a wrong password, registration and recovery, and fill their forms', async () => {
    const user = await server.addUser();
    const asked = { ...hints, login_hint: user.email };
    const wrong = await visitor.submit(await begin(asked), { identifier: 'other', password: 'wrong' });
    const [register, forgot] = [await follow(wrong, 'Create'), await follow(wrong, 'Forgot')];
    await visitor.submit(forgot, { email: user.email });
    visitor = server.visitor();
    const reset = await visitor.open((await mailbox.take(user.email)).link);
    const back = await visitor.submit(reset, { password: `new ${PASSWORD}` });
    expect([valueOf(register, 'email'), valueOf(forgot, 'email'), valueOf(back, 'identifier')]).to.eql(
      Array(3).fill(user.email),
    );
    for (const url of [register.url, back.url]) expect(await sent(await visitor.open(url))).to.eql(asked);
  });

  it('ask for the chooser, and drop the hint, after "Use another account"', async () => {
    const user = await server.addUser();
    const consent = await visitor.submit(await begin({ login_hint: user.email }), {
      identifier: user.email,
      password: PASSWORD,
    });
    const other = await follow(consent, 'another account');
    const wrong = await visitor.submit(other, { identifier: 'other', password: 'wrong' });
    expect(valueOf(other, 'identifier')).to.equal(undefined);
    for (const view of [other, wrong, await follow(wrong, 'Create')])
      expect(await sent(view)).to.eql({ prompt: 'login select_account' });
  });

  it('do the same from the second step, with or without an app', async () => {
    const user = await server.addUser({ roles: ['admin'] });
    const { login_hint, ui_locales } = hints;
    for (const first of [
      await begin({ login_hint, ui_locales }),
      await visitor.open('/sign-in?ui_locales=fr+en'),
    ]) {
      const step = await visitor.submit(first, { identifier: user.email, password: PASSWORD });
      expect(await sent(await follow(step, 'another account'))).to.eql({
        prompt: 'select_account',
        ui_locales,
      });
    }
  });

  it('ask once for a sign-in instead, if the upstream refuses the chooser', async () => {
    const refuse = ({ url }) => visitor.open(standIn.grant(url, { query: { error: 'invalid_request' } }));
    const second = await refuse(await setOut(await begin(hints)));
    expect(hintsAt(second)).to.eql({ ...hints, prompt: 'login' });
    expect((await refuse(second)).status).to.equal(502);
  });

  it('keep the language on return, also outside an app', async () => {
    const { url } = await setOut(await visitor.open('/sign-in?ui_locales=zh-Hans'));
    const view = await visitor.open(standIn.grant(url, { query: { error: 'access_denied' } }));
    expect(view.html).to.include('lang="zh-Hans"').and.include('/sign-in?ui_locales=zh-Hans');
  });

  it('leave out a hint that is too long, and keep the way back', async () => {
    const view = await begin({ login_hint: '长'.repeat(300), prompt: 'select_account' });
    expect(await sent(view)).to.eql({ prompt: 'select_account' });
  });
});
