import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, join } from 'node:path';
import { expect } from 'chai';
import { onExternalStores, SCRATCH } from './stores.js';

const executablePath =
  process.env.CHROMIUM_PATH ??
  ['chromium', 'chromium-browser', 'google-chrome']
    .flatMap((name) => process.env.PATH.split(delimiter).map((folder) => join(folder, name)))
    .find((path) => existsSync(path));

/** Chromium heeds only the last such list, so this one repeats what matters of Playwright's. */
const DISABLED = [
  // Each would start further processes for every new page, which no test sees.
  ...['WebUIOmniboxPopup', 'WebUIOmniboxAimPopup', 'WebUIOmniboxFullPopup', 'SpareRendererForSitePerProcess'],
  // These reach for the network.
  ...['AimEnabled', 'MediaRouter', 'NetworkTimeServiceQuerying', 'OptimizationHints', 'PreconnectToSearch'],
  // These change what a navigation does.
  ...[
    'HttpsUpgrades',
    'HttpsFirstBalancedModeAutoEnable',
    'PaintHolding',
    'AvoidUnnecessaryBeforeUnloadCheckSync',
  ],
];

const args = [
  `--disable-features=${DISABLED.join()}`,
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

export async function launchChromium() {
  const { chromium } = await import('playwright-core');
  // Chromium shares memory between its processes through files in TMPDIR.
  return chromium.launch({ executablePath, args, env: { ...process.env, TMPDIR: SCRATCH } });
}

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

const AXE = readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8');
const RULES = ['wcag2a', 'wcag2aa', 'wcag21a', 'wcag21aa', 'wcag22aa', 'best-practice'];

/** Loading axe, and carrying out its report of what passed, would each cost more than the check. */
async function axeViolations(page) {
  for (const frame of page.frames()) {
    if (!(await frame.evaluate(() => 'axe' in window))) await frame.evaluate(`${AXE};0`);
  }
  return page.evaluate(async (runOnly) => {
    const { violations } = await window.axe.run({ runOnly, resultTypes: ['violations'] });
    return violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`);
  }, RULES);
}

/** Axe finds nothing, wide in light and narrow in dark, and nothing overflows at 360 px. */
export async function expectAccessible(page) {
  // How a page looks does not depend on the store, and the run on SQLite has checked it.
  if (onExternalStores) return;
  for (const [colorScheme, width] of [
    ['dark', 360],
    ['light', 1280],
  ]) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 800 });
    expect(await axeViolations(page), `${page.url()} in ${colorScheme}`).to.eql([]);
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
