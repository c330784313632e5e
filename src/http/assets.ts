import { readdirSync, readFileSync, statSync } from 'node:fs';
import { extname, join } from 'node:path';
import { digest } from '../base/hashing.js';
import type { Config } from '../config/schema.js';
import { brandColors } from '../core/platform/text/brand-colors.js';
import { viewFiles } from '../core/platform/text/view-files.js';

export interface Asset {
  body: Buffer;
  version: string;
}

const STYLESHEET = 'sallyport.css';

/** The files under `/assets/`. They are read at start, so no request ever names a path on disk. */
export class Assets {
  /** The name of the logo among them. */
  readonly logo: string;
  readonly #files = new Map<string, Asset>();

  constructor({ views_dir, branding }: Config) {
    for (const folder of viewFiles(views_dir, 'assets')) {
      for (const name of readdirSync(folder)) {
        const path = join(folder, name);
        if (!name.startsWith('.') && statSync(path).isFile()) this.#add(name, readFileSync(path));
      }
    }
    this.logo = branding.logo ? `logo${extname(branding.logo).toLowerCase()}` : 'logo.svg';
    if (branding.logo) this.#add(this.logo, readFileSync(branding.logo));
    const { light, dark } = brandColors(branding.color);
    const colors = `:root { --brand: ${light}; }\n@media (prefers-color-scheme: dark) { :root { --brand: ${dark}; } }`;
    this.#add(STYLESHEET, Buffer.from(`${String(this.find(STYLESHEET)?.body)}\n${colors}\n`));
  }

  find(name: string): Asset | undefined {
    return this.#files.get(name);
  }

  /** The path changes with the content, so browsers may keep it for good. */
  path(name: string): string {
    return `/assets/${name}?v=${this.find(name)?.version ?? ''}`;
  }

  #add(name: string, body: Buffer): void {
    this.#files.set(name, { body, version: digest(body.toString('base64')).slice(0, 10) });
  }
}
