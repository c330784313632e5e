import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import AxeBuilder from '@axe-core/playwright';
import { expect } from 'chai';
import { chromium } from 'playwright-core';

const executablePath =
  process.env.CHROMIUM_PATH ??
  ['chromium', 'chromium-browser', 'google-chrome']
    .flatMap((name) => process.env.PATH.split(delimiter).map((folder) => join(folder, name)))
    .find((path) => existsSync(path));

const args = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

export const launchChromium = () => chromium.launch({ executablePath, args });

/** Chromium for the enclosing `describe`, whose tests are skipped without one. Each page is a browser of its own. */
export function useChromium() {
  let browser;
  const violations = [];
  before(async function () {
    if (!executablePath) this.skip();
    browser = await launchChromium();
  });
  afterEach(async () => {
    await Promise.all(browser?.contexts().map((context) => context.close()) ?? []);
    expect(violations.splice(0), 'script errors and CSP violations').to.eql([]);
  });
  after(() => browser?.close());

  return {
    async newPage(options) {
      const page = await (await browser.newContext(options)).newPage();
      page.setDefaultTimeout(15_000);
      page.on('pageerror', (error) => violations.push(error.message));
      page.on(
        'console',
        (message) => /Content Security Policy/.test(message.text()) && violations.push(message.text()),
      );
      return page;
    },
  };
}

/** Axe finds nothing, wide in light and narrow in dark, and nothing overflows at 360 px. */
export async function expectAccessible(page) {
  for (const [colorScheme, width] of [
    ['dark', 360],
    ['light', 1280],
  ]) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 800 });
    const tags = ['wcag2a', 'wcag2aa', 'wcag21a', 'wcag21aa', 'wcag22aa', 'best-practice'];
    const { violations } = await new AxeBuilder({ page }).withTags(tags).setLegacyMode().analyze();
    expect(
      violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`),
      `${page.url()} in ${colorScheme}`,
    ).to.eql([]);
    expect(
      await page.evaluate(() => document.documentElement.scrollWidth),
      `width of ${page.url()}`,
    ).to.be.at.most(width);
  }
}

export async function signInOn(page, user) {
  await page.fill('[name=identifier]', user.email ?? user.username);
  await page.fill('[name=password]', user.password);
  await Promise.all([page.waitForEvent('load'), page.press('[name=password]', 'Enter')]);
}
