// Draws docs/images/pages.png from the real sign-in and consent pages.
import { fileURLToPath } from 'node:url';
import { launchChromium, signInOn } from '../test/support/chromium.js';
import { startTestServer } from '../test/support/server.js';
import { shop } from '../test/support/settings.js';

const viewport = { width: 520, height: 700 };
const server = await startTestServer();
const browser = await launchChromium();
try {
  const user = await server.addUser({ email: 'ada@example.com', name: 'Ada Lovelace' });
  const flow = await (await server.app(shop)).begin({ scope: 'openid email offline_access orders:read' });
  const page = await browser.newPage({ viewport, deviceScaleFactor: 2 });
  await page.goto(flow.url.href);
  const shots = [await page.screenshot()];
  await signInOn(page, user);
  await page.emulateMedia({ colorScheme: 'dark' });
  shots.push(await page.screenshot({ animations: 'disabled' }));

  const sheet = await browser.newPage({
    viewport: { ...viewport, width: 2 * viewport.width },
    deviceScaleFactor: 2,
  });
  const images = shots.map(
    (png) => `<img width="50%" src="data:image/png;base64,${png.toString('base64')}">`,
  );
  await sheet.setContent(`<body style="margin: 0; display: flex">${images.join('')}`);
  await sheet.screenshot({ path: fileURLToPath(new URL('../docs/images/pages.png', import.meta.url)) });
} finally {
  await browser.close();
  await server.stop();
}
