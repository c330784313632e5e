// Draws docs/images from the real pages, with made-up people and events.
import { fileURLToPath } from 'node:url';
import { launchChromium, signInOn } from '../test/support/chromium.js';
import { startTestServer } from '../test/support/server.js';
import { shop } from '../test/support/settings.js';

const pathOf = (name) => fileURLToPath(new URL(`../docs/images/${name}.png`, import.meta.url));
const viewport = { width: 480, height: 720 };
const server = await startTestServer();
const browser = await launchChromium();
try {
  const flow = await (await server.app(shop)).begin({ scope: 'openid email offline_access orders:read' });
  const page = await browser.newPage({ viewport, deviceScaleFactor: 2 });
  await page.goto(flow.url.href);
  const signIn = await page.screenshot();
  await drawOpening(signIn, await drawConsole());
} finally {
  await browser.close();
  await server.stop();
}

/** The README's picture: what people see, beside what an administrator sees. */
async function drawOpening(...shots) {
  const sheet = await browser.newPage({ deviceScaleFactor: 1.5 });
  const style = `height: ${viewport.height}px; border: 1px solid #8886; border-radius: 12px`;
  const images = shots.map(
    (png) => `<img style="${style}" src="data:image/png;base64,${png.toString('base64')}">`,
  );
  await sheet.setContent(
    `<div style="display: flex; gap: 20px; width: max-content">${images.join('')}</div>`,
  );
  await sheet.locator('div').screenshot({ path: pathOf('pages'), omitBackground: true });
}

/** Also gives the overview, for the README. */
async function drawConsole() {
  for (let hour = 0; hour < 24; hour++) {
    server.clock.advance(3_600_000);
    const signIns = 34 - 26 * Math.cos((hour - 3) / 3.8) + ((hour * 7) % 9);
    for (let n = 0; n < signIns; n++) await server.core.audit.record('sign_in.succeeded');
    for (let n = hour % 3; n < signIns / 8; n++) await server.core.audit.record('sign_in.failed');
    for (let n = hour % 2; n < signIns / 18; n++) await server.addUser({ password: undefined });
  }
  const page = await browser.newPage({ viewport: { width: 1200, height: 860 }, deviceScaleFactor: 1.5 });
  await page.goto(`${server.issuer}/admin`);
  await signInOn(page, await server.addUser({ email: 'grace@example.com', roles: ['admin'] }));
  const overview = await page.screenshot({ path: pathOf('console-overview') });

  await page.emulateMedia({ colorScheme: 'dark' });
  await page.goto(`${server.issuer}/admin/clients/new/web`);
  await page.fill('[name=client_name]', 'Blog');
  await page.fill('[name=client_id]', 'blog');
  await page.fill('[name=redirect_uris]', 'https://blog.example.com/callback');
  await page.click('button.primary');
  await page.getByRole('button', { name: 'Copy' }).first().waitFor();
  await page.screenshot({ path: pathOf('console-app') });
  return overview;
}
