import { readdirSync, readFileSync } from 'node:fs';
import { expect } from 'chai';
import { useServer } from '../../support/server.js';
import { shop } from '../../support/settings.js';

const ROOT = new URL('../../../', import.meta.url);
const filesIn = (folder, pattern) =>
  readdirSync(new URL(folder, ROOT), { recursive: true })
    .filter((name) => pattern.test(name))
    .map((name) => ({ name, text: readFileSync(new URL(`${folder}/${name}`, ROOT), 'utf8') }));

/** Each key, without its plural ending, with the values that its message mentions. */
function catalogue(language) {
  const flatten = (prefix, value) =>
    typeof value === 'string'
      ? [[prefix.replace(/_(one|other)$/, ''), [...new Set(value.match(/{{\w+}}/g))].sort().join()]]
      : Object.entries(value).flatMap(([key, inner]) => flatten(`${prefix}.${key}`, inner));
  return Object.fromEntries(
    filesIn(`views/messages/${language}`, /\.json$/).flatMap(({ name, text }) =>
      flatten(name.split('.')[0], JSON.parse(text)),
    ),
  );
}

describe('the catalogues', () => {
  for (const language of ['zh-Hans', 'zh-Hant']) {
    it(`have every key and value in ${language}`, () => expect(catalogue(language)).to.eql(catalogue('en')));
  }

  it('have every key that a template or a page names', () => {
    const english = catalogue('en');
    const groups = [...new Set(Object.keys(english).map((key) => key.split('.')[0]))].join('|');
    const sources = [...filesIn('views', /\.ejs$/), ...filesIn('src', /^(pages|http|oidc).*\.ts$/)];
    const calls = sources.flatMap(({ text }) => text.match(/\b(t|notify)\([^)]*\)/g) ?? []);
    const named = calls.flatMap(
      (call) => call.match(new RegExp(`(?<=')(${groups})\\.[\\w.]+(?=')`, 'g')) ?? [],
    );
    expect(named.length).to.be.above(100);
    expect(named.filter((key) => !(key in english))).to.eql([]);
  });

  it('leave no visible text in a template', () => {
    const visible = ({ text }) => text.replace(/<%[^]*?%>/g, '').replace(/<[^>]*>|&\w+;/g, '');
    expect(
      filesIn('views', /\.ejs$/)
        .filter((file) => /\p{L}/u.test(visible(file)))
        .map(({ name }) => name),
    ).to.eql([]);
  });
});

describe('the language', () => {
  const server = useServer();
  const languageOf = (view) => view.dom.querySelector('html').getAttribute('lang');

  it('follows Accept-Language, by script', async () => {
    for (const [header, language] of [
      ['zh-CN,en;q=0.5', 'zh-Hans'],
      ['zh', 'zh-Hans'],
      ['zh-HK', 'zh-Hant'],
      ['fr, zh-TW;q=0.9', 'zh-Hant'],
      ['en-GB, zh;q=0.5', 'en'],
      ['*', 'en'],
    ]) {
      expect(
        languageOf(await server.visitor({ 'accept-language': header }).open('/sign-in')),
        header,
      ).to.equal(language);
    }
  });

  it('gives way to the profile, and that to ui_locales, through a whole sign-in', async () => {
    const [user, app, visitor] = [
      await server.addUser(),
      await server.app(shop),
      server.visitor({ 'accept-language': 'en' }),
    ];
    expect(
      (await visitor.submit(await visitor.through('/account', user), { locale: 'zh-Hant' })).heading,
    ).to.equal('個人資料');
    const form = await visitor.open((await app.begin({ ui_locales: 'xx zh-CN', prompt: 'login' })).url);
    const refused = await visitor.submit(form, { identifier: user.email, password: 'wrong' });
    expect(refused.text).to.include('密码不正确');
    expect(languageOf(await visitor.open(form.link('忘记密码')))).to.equal('zh-Hans');
    expect(
      languageOf(await visitor.submit(refused, { identifier: user.email, password: user.password })),
    ).to.equal('zh-Hans');
  });
});
