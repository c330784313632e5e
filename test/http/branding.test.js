import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect } from 'chai';
import { refusal } from '../support/app.js';
import { expectAccessible, useChromium } from '../support/chromium.js';
import { startTestServer, useServer } from '../support/server.js';

describe('branding and views_dir', () => {
  let folder;
  const write = (path, content) => {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  };
  const server = useServer(() => {
    folder = mkdtempSync(join(tmpdir(), 'sallyport-views-'));
    write('mark.svg', '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 1 1"/>');
    write('sign-in/signed-out.ejs', '<% page.title = "Bye" %><h1>Bye from <%= brand.name %></h1>');
    write('messages/en/sign-in.json', '\uFEFF{ "submit": "Enter" }');
    write('messages/fr/sign-in.json', '{ "title": "Connexion" }');
    return {
      views_dir: folder,
      branding: { name: 'Acme <Co>', color: '#ff0', logo: join(folder, 'mark.svg') },
    };
  });
  after(() => rmSync(folder, { recursive: true }));

  it('replace the name, the logo, a template and single messages', async () => {
    const view = await server.visitor().open('/sign-in');
    const logo = await server.fetch(new URL(view.dom.querySelector('img').getAttribute('src'), view.url));
    expect(await logo.text()).to.equal(readFileSync(join(folder, 'mark.svg'), 'utf8'));
    expect([view.heading, view.dom.querySelector('button').text]).to.eql(['Sign in', 'Enter']);
    expect((await server.visitor().open('/sign-out')).heading).to.equal('Bye from Acme <Co>');
  });

  it('add a language, with English for what it lacks', async () => {
    const view = await server.visitor({ 'accept-language': 'xx, fr-CA;q=0.8' }).open('/sign-in');
    expect([view.dom.querySelector('html').getAttribute('lang'), view.heading]).to.eql(['fr', 'Connexion']);
    expect(view.text).to.include('Password');
  });

  it('expose no file but the assets', async () => {
    for (const name of ['..%2Fmark.svg', '..%2F..%2Fpackage.json', '%00'])
      expect((await server.fetch(`/assets/${name}`)).status).to.equal(404);
  });

  it('stop the start at a broken catalogue, naming it', async () => {
    write('messages/de/common.json', '{ oops');
    expect((await refusal(startTestServer({ views_dir: folder }))).message).to.include(
      join('de', 'common.json'),
    );
  });

  describe('in Chromium', () => {
    const browser = useChromium();

    it('keep a pale colour readable', async () => {
      const page = await browser.newPage();
      await page.goto(`${server.issuer}/sign-in`);
      await expectAccessible(page);
    });
  });
});
