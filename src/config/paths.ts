import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Problem } from './problems.js';
import type { Config } from './schema.js';
import type { KeyPath } from './shape.js';

function kindOf(path: string): 'folder' | 'file' | undefined {
  try {
    return statSync(path).isDirectory() ? 'folder' : 'file';
  } catch {
    return undefined;
  }
}

/** Makes every path in `config` absolute, each from the folder that `baseOf` gives for its key. */
export function resolvePaths(config: Config, baseOf: (key: KeyPath) => string): Problem[] {
  const problems: Problem[] = [];
  function absolute(key: KeyPath, written: string, needed?: 'folder' | 'file'): string {
    const path = resolve(baseOf(key), written);
    if (needed && kindOf(path) !== needed)
      problems.push({ path: key, message: `there is no ${needed} at ${path}` });
    return path;
  }
  config.data_dir = absolute(['data_dir'], config.data_dir);
  if (config.views_dir) config.views_dir = absolute(['views_dir'], config.views_dir, 'folder');
  if (config.branding.logo)
    config.branding.logo = absolute(['branding', 'logo'], config.branding.logo, 'file');
  return problems;
}
