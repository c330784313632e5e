import { readFileSync } from 'node:fs';
import ejs from 'ejs';
import { viewFiles } from './view-files.js';

export type Locals = Record<string, unknown>;

/** EJS templates, named by their path under views/ without the extension. Each is compiled once. */
export class Templates {
  readonly #compiled = new Map<string, (locals: Locals) => string>();

  constructor(private readonly viewsDir: string | undefined) {}

  /** `shared` also reaches whatever the template draws with `partial(name, locals)`. */
  render(name: string, shared: Locals, own: Locals = {}): string {
    const partial = (other: string, locals?: Locals): string => this.render(other, shared, locals);
    return this.#template(name)({ ...shared, ...own, partial });
  }

  #template(name: string): (locals: Locals) => string {
    let template = this.#compiled.get(name);
    if (!template) {
      const filename = viewFiles(this.viewsDir, `${name}.ejs`).at(-1);
      if (!filename) throw new Error(`There is no template ${name}.ejs`);
      template = ejs.compile(readFileSync(filename, 'utf8'), { filename });
      this.#compiled.set(name, template);
    }
    return template;
  }
}
