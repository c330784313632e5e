import { upstreamName } from '../../config/upstream.js';
import type { Page } from '../../http/page.js';

export function upstreamChoices(page: Page): { id: string; name: string }[] {
  return page.core.config.upstreams.map((upstream) => ({ id: upstream.id, name: upstreamName(upstream) }));
}
