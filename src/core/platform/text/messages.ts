import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInstance, type i18n } from 'i18next';
import { cannotStart, messageOf, type MessageValues } from '../../../base/errors.js';
import { viewFiles } from './view-files.js';

/** Gives plain text, which a template must still escape. With several keys, the first that exists. */
export type Translate = (key: string | string[], values?: MessageValues) => string;

const FALLBACK = 'en';

/** `zh-TW` and `zh-Hant` both give `zh Hant`. */
function scriptOf(tag: string): string | undefined {
  try {
    const { language, script } = new Intl.Locale(tag).maximize();
    return `${language} ${script}`;
  } catch {
    return undefined;
  }
}

function readCatalogue(file: string): object {
  try {
    const catalogue: unknown = JSON.parse(new TextDecoder().decode(readFileSync(file)));
    if (typeof catalogue === 'object' && catalogue && !Array.isArray(catalogue)) return catalogue;
    throw new Error('expected a JSON object');
  } catch (error) {
    throw cannotStart(`${file}: ${messageOf(error)}`);
  }
}

/** The catalogues. `messages/<language>/<group>.json` holds the keys `<group>.…`, as does `<group>.<part>.json`. */
export class Messages {
  readonly languages: string[] = [];
  readonly #byScript = new Map<string | undefined, string>();
  readonly #i18n: i18n = createInstance();

  constructor(viewsDir: string | undefined) {
    // With its resources at hand, it is ready on return.
    void this.#i18n.init({
      resources: {},
      fallbackLng: FALLBACK,
      initAsync: false,
      interpolation: { escapeValue: false },
    });
    for (const root of viewFiles(viewsDir, 'messages')) {
      for (const path of readdirSync(root, { recursive: true, encoding: 'utf8' }).sort()) {
        if (!path.endsWith('.json')) continue;
        const [, tag = '', group] = /^([\w-]+)[/\\]([\w-]+)(?:\.[\w-]+)?\.json$/.exec(path) ?? [];
        if (!group || !scriptOf(tag)) {
          throw cannotStart(
            `${join(root, path)}: expected messages/<language tag>/<group>.json, such as messages/fr/sign-in.json`,
          );
        }
        const language = new Intl.Locale(tag).toString();
        this.#i18n.addResourceBundle(
          language,
          'translation',
          { [group]: readCatalogue(join(root, path)) },
          true,
          true,
        );
        if (!this.languages.includes(language)) this.languages.push(language);
        if (!this.#byScript.has(scriptOf(language))) this.#byScript.set(scriptOf(language), language);
      }
    }
  }

  /** The language that serves the first preference that any can. */
  choose(preferences: readonly (string | undefined)[]): string {
    for (const tag of preferences.slice(0, 20)) {
      if (!tag || tag === '*') continue;
      const exact = this.languages.find((language) => language.toLowerCase() === tag.toLowerCase());
      const match = exact ?? this.#byScript.get(scriptOf(tag));
      if (match) return match;
    }
    return FALLBACK;
  }

  translator(language: string): Translate {
    return (key, values = {}) => {
      const count = typeof values['count'] === 'number' ? values['count'] : undefined;
      return this.#i18n.t(key, { lng: language, replace: values, count, nsSeparator: false });
    };
  }

  has(key: string, language = FALLBACK): boolean {
    return this.#i18n.exists(key, { lng: language, count: 1, nsSeparator: false });
  }
}
