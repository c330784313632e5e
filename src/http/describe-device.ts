import type { Translate } from '../core/platform/text/messages.js';

/** Such as "Firefox on Windows". */
export async function describeDevice(t: Translate, userAgent: string | undefined): Promise<string> {
  const { default: bowser } = await import('bowser');
  const { browser, os } = bowser.parse(userAgent || '-');
  if (browser.name && os.name) return t('common.device', { browser: browser.name, system: os.name });
  return browser.name || os.name || t('common.unknown_device');
}
