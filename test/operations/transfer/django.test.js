import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { refusal } from '../../support/app.js';
import { PASSWORD } from '../../support/settings.js';
import { fixture, problemsOf, useRig } from './rig.js';

describe("importing Django's dumpdata", () => {
  const rig = useRig();
  const rolesOf = async (login) => (await rig.find(login)).roles;
  const signIn = (login) => rig.core.passwordSignIn.check({ login, password: PASSWORD });

  for (const name of ['users.json', 'users.jsonl', 'natural.json']) {
    it(`keeps the people of ${name}`, async () => {
      expect(await rig.importFixture(name)).to.include({
        total: 6,
        created: 6,
        administrators: 0,
        without_password: 1,
      });
      expect(await rig.find('ada')).to.deep.include({
        email: 'ada@example.com',
        emailVerified: false,
        externalId: '1',
        roles: ['editor'],
        profile: { name: 'Ada Lovelace', givenName: 'Ada', familyName: 'Lovelace' },
        createdAt: Date.parse('2019-03-01T09:30:15.250Z'),
      });
      for (const login of ['ada@example.com', 'zoë', 'bob@example.org']) await signIn(login);
      expect((await refusal(signIn('gone'))).code).to.equal('account_disabled');
      expect((await rig.find('social')).passwordHash).to.equal(null);
    });
  }

  it('makes no administrator of a superuser or a group called admin, and says so', async () => {
    const { warnings } = await rig.importFixture('users.json');
    expect([await rolesOf('root'), await rolesOf('bob@example.org')]).to.eql([[], ['editor']]);
    expect(warnings.map(({ rows }) => rows)).to.eql([[2], [6]]);
  });

  it('makes administrators of superusers alone with their flag', async () => {
    await rig.importFixture('users.json', { superusersAsAdmins: true, staffRole: 'staff' });
    expect([await rolesOf('root'), await rolesOf('bob@example.org')]).to.eql([
      ['admin', 'staff'],
      ['editor'],
    ]);
  });

  it('makes administrators of the group alone with its flag', async () => {
    await rig.importFixture('users.json', { keepAdminRole: true });
    expect([await rolesOf('root'), await rolesOf('bob@example.org')]).to.eql([[], ['editor', 'admin']]);
  });

  it('holds back people whose groups are not in the dump, until told to leave groups out', async () => {
    const report = await rig.importFixture('no-groups.json');
    expect(report.problems.map(({ user }) => user)).to.eql(['ada', 'bob@example.org']);
    expect(await rig.importFixture('no-groups.json', { fields: { roles: '' } })).to.include({
      created: 2,
      unchanged: 4,
    });
  });

  it('reads a custom model', async () => {
    const report = await rig.importFixture('custom.json', { fields: { username: 'mobile' } });
    expect(report.ignored_fields).to.eql(['last_login', 'points']);
    expect(await signIn('13800000000')).to.deep.include({
      email: 'li@example.cn',
      externalId: '6f1c2a9e-0b7d-4c53-9a41-2f8e5d7b3c10',
      roles: ['editor'],
      profile: { name: '李雷' },
    });
  });

  it('asks which of two user models is meant', async () => {
    expect((await refusal(rig.importFixture('two-models.json'))).message).to.include(
      'members.member, auth.user',
    );
    expect((await rig.importFixture('two-models.json', { model: 'auth.User' })).created).to.equal(6);
  });

  it("believes django-allauth about a user's own address", async () => {
    const address = (user, email, verified) => ({
      model: 'account.emailaddress',
      fields: { user, email, verified },
    });
    const more = [
      address(1, 'ADA@example.com', true),
      address(2, 'root@example.com', false),
      address(1, 'gone@example.com', true),
    ];
    await rig.importText(JSON.stringify([...JSON.parse(readFileSync(fixture('natural.json'))), ...more]));
    const verified = async (login) => (await rig.find(login)).emailVerified;
    expect([await verified('ada'), await verified('root'), await verified('gone')]).to.eql([
      true,
      false,
      false,
    ]);
  });

  it('overlooks neither an object with no model nor a field that the first user lacks', async () => {
    const dump = JSON.parse(readFileSync(fixture('natural.json')));
    delete dump[0].fields.is_active;
    delete dump[1].model;
    const report = await rig.importText(JSON.stringify(dump));
    expect([report.total, problemsOf(report)]).to.eql([6, [[2, 'unreadable']]]);
    expect((await rig.find('gone')).status).to.equal('disabled');
  });

  it('keeps a 64-bit key exact, and reports a broken line by its number', async () => {
    const lines = readFileSync(fixture('users.jsonl'), 'utf8').split('\n');
    lines[2] = lines[2].replace('"pk": 1', '"pk": 9007199254740993');
    lines[3] = lines[3].slice(0, 80);
    const report = await rig.importText(lines.join('\n'));
    expect([report.created, problemsOf(report)]).to.eql([5, [[4, 'unreadable']]]);
    expect((await rig.find('ada')).externalId).to.equal('9007199254740993');
  });
});
