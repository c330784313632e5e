import type { Page } from '../../http/page.js';

export function upstreamChoices(page: Page): object[] {
  return page.core.config.upstreams;
}
