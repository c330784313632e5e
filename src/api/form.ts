import type { z } from 'zod';
import { invalidFields } from '../base/errors.js';
import { jsonSchemaOf, type JsonSchema } from './openapi.js';

const described = new WeakMap<z.ZodType, JsonSchema>();

function typesOf(field: JsonSchema | boolean | undefined): unknown[] {
  return typeof field === 'object' ? [field.type, ...(field.anyOf ?? []).flatMap(typesOf)].flat() : [];
}

/** What does not fit is left as text, for the schema to refuse. */
function valueOf(text: unknown, types: unknown[]): unknown {
  if (typeof text !== 'string') return text;
  if (text === '' && types.includes('null')) return null;
  if (types.includes('string')) return text;
  if (types.includes('boolean') && /^(true|false)$/.test(text)) return text === 'true';
  return types.includes('integer') && /^-?\d+$/.test(text) ? Number(text) : text;
}

/** A form or a query has only text. This gives each field the type that `schema` wants; a list repeats its name. */
export function formFields(form: Iterable<[string, unknown]>, schema: z.ZodType): Record<string, unknown> {
  if (!described.has(schema)) described.set(schema, jsonSchemaOf(schema, 'input'));
  const properties = described.get(schema)?.properties ?? {};
  const fields = new Map<string, unknown>();
  for (const [name, text] of form) {
    const types = typesOf(properties[name]);
    if (types.includes('array')) {
      const list = (fields.get(name) ?? []) as unknown[];
      if (text !== '') list.push(text);
      fields.set(name, list);
    } else if (fields.has(name)) {
      throw invalidFields({ [name]: { code: 'repeated', message: 'was sent twice' } });
    } else {
      fields.set(name, valueOf(text, types));
    }
  }
  return Object.fromEntries(fields);
}
