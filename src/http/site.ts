import type { Core } from '../core/core.js';
import { Assets } from './assets.js';
import { Cookies } from './cookies.js';
import { basePathOf } from './issuer.js';

/** What all pages share. */
export interface Site {
  core: Core;
  base: string;
  cookies: Cookies;
  assets: Assets;
}

export function createSite(core: Core): Site {
  return {
    core,
    base: basePathOf(core.issuer),
    cookies: new Cookies(core.issuer),
    assets: new Assets(core.config),
  };
}
