import { resolve } from 'node:path';
import { messageOf } from '../base/errors.js';
import { fromVariable } from './coerce.js';
import { likelyName, type Problem } from './problems.js';
import type { Shape } from './shape.js';
import { readTextFile } from './text-file.js';

/** A setting given by the variable `name`. */
export interface Override {
  name: string;
  path: string[];
  value: unknown;
}

export interface Environment {
  /** Replaces each `${NAME}` in a value. Throws if one has no value. */
  expand: (text: string) => string;
  overrides(): { overrides: Override[]; problems: Problem[] };
  /** Call it last: a variable that the file referred to is not unknown. */
  warnings(): string[];
}

/** The settings that have a variable: scalars, and lists of them, that are not inside a list. */
export function variablesOf(
  shape: Shape,
  path: string[] = [],
): { name: string; path: string[]; shape: Shape }[] {
  const name = ['SALLYPORT', ...path].join('_').toUpperCase();
  return [
    ...(shape.scalar || shape.item?.scalar ? [{ name, path, shape }] : []),
    ...[...(shape.fields ?? [])].flatMap(([key, field]) => variablesOf(field, [...path, key])),
  ];
}

export function openEnvironment(env: NodeJS.ProcessEnv, cwd: string, root: Shape): Environment {
  const variables = variablesOf(root);
  const known = new Set(['SALLYPORT_CONFIG']);

  function read(name: string): string | undefined {
    const fileName = `${name}_FILE`;
    known.add(name).add(fileName);
    const [value, file] = [name, fileName].map((key) => (Object.hasOwn(env, key) && env[key]) || undefined);
    if (!file) return value;
    if (value) throw new Error(`set ${name} or ${fileName}, not both`);
    try {
      const text = readTextFile(resolve(cwd, file)).replace(/(?<!\n)\n+$/, '');
      if (text === '') throw new Error('it is empty');
      return text;
    } catch (error) {
      throw new Error(`cannot use the file that ${fileName} names: ${messageOf(error)}`, { cause: error });
    }
  }

  function expand(text: string): string {
    return text.replace(/\$\$\{|\$\{(?:([A-Za-z_]\w*)\})?/g, (match, name?: string) => {
      if (match === '$${') return '${';
      if (!name) throw new Error('expected ${NAME}; write $${ for the characters themselves');
      const value = read(name);
      if (value === undefined) throw new Error(`the environment variable ${name} is unset or empty`);
      return value;
    });
  }

  function overrides(): ReturnType<Environment['overrides']> {
    const found: ReturnType<Environment['overrides']> = { overrides: [], problems: [] };
    for (const { name, path, shape } of variables) {
      try {
        const text = read(name);
        if (text === undefined) continue;
        found.overrides.push({
          name: env[name] ? name : `${name}_FILE`,
          path,
          value: fromVariable(text, shape),
        });
      } catch (error) {
        found.problems.push({ place: env[name] ? name : `${name}_FILE`, path, message: messageOf(error) });
      }
    }
    return found;
  }

  function warnings(): string[] {
    const names = Object.keys(env).filter((name) => name.startsWith('SALLYPORT_') && env[name] !== undefined);
    return names.sort().flatMap((name) => {
      if (known.has(name)) return env[name] === '' ? [`${name} is empty and was ignored.`] : [];
      const likely = likelyName(name, [...known]);
      return [`${name} is not a setting and was ignored.${likely ? ` Did you mean ${likely}?` : ''}`];
    });
  }

  return { expand, overrides, warnings };
}
