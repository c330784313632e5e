import type { z } from 'zod';
import { invalidFields, type FieldError } from './errors.js';

/** Gives a refinement the stable code under which its message is translated. */
export function coded(
  code: string,
  message: string,
): { message: string; params: { code: string }; abort: true } {
  return { message, params: { code }, abort: true };
}

/** Parses what a user sent, or throws one error that has the first fault of each field. */
export function parseInput<S extends z.ZodType>(schema: S, input: unknown): z.output<S> {
  const result = schema.safeParse(input, { reportInput: true });
  if (result.success) return result.data;
  const fields = new Map<string, FieldError>();
  const add = (path: PropertyKey[], error: FieldError): void => {
    const name = path.map(String).join('.') || 'body';
    if (!fields.has(name)) fields.set(name, error);
  };
  for (const issue of result.error.issues) {
    if (issue.code === 'unrecognized_keys') {
      for (const key of issue.keys)
        add([...issue.path, key], { code: 'unknown_field', message: 'is not a known field' });
    } else if (issue.code === 'invalid_type' && issue.input === undefined) {
      add(issue.path, { code: 'required', message: 'is required' });
    } else {
      const code: unknown = issue.code === 'custom' ? issue.params?.['code'] : undefined;
      add(issue.path, { code: typeof code === 'string' ? code : 'invalid', message: issue.message });
    }
  }
  throw invalidFields(Object.fromEntries(fields));
}
