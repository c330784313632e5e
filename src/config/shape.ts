import { z } from 'zod';

export type KeyPath = readonly (string | number)[];

/** The forms in which a setting may be written. A union has several at once. */
export interface Shape {
  scalar?: 'string' | 'number' | 'boolean';
  /** The only values allowed, for an enumeration. */
  choices?: string[];
  /** A mapping with fixed keys. */
  fields?: Map<string, Shape>;
  /** A mapping whose keys the author chooses. */
  entry?: Shape;
  item?: Shape;
  default?: unknown;
  optional?: boolean;
  description?: string;
}

function formOf(schema: z.core.$ZodType): Shape {
  if (schema instanceof z.ZodDefault || schema instanceof z.ZodPrefault) {
    return { ...shapeOf(schema.unwrap()), optional: true, default: schema.def.defaultValue };
  }
  if (schema instanceof z.ZodOptional) return { ...shapeOf(schema.unwrap()), optional: true };
  if (schema instanceof z.ZodNullable || schema instanceof z.ZodReadonly) return shapeOf(schema.unwrap());
  if (schema instanceof z.ZodPipe) {
    return shapeOf(schema.in instanceof z.ZodTransform ? schema.out : schema.in);
  }
  if (schema instanceof z.ZodUnion) return schema.options.map(shapeOf).reduce(either);
  if (schema instanceof z.ZodObject) {
    const fields = Object.entries<z.core.$ZodType>(schema.shape);
    return { fields: new Map(fields.map(([key, field]) => [key, shapeOf(field)])) };
  }
  if (schema instanceof z.ZodRecord) return { entry: shapeOf(schema.valueType) };
  if (schema instanceof z.ZodArray) return { item: shapeOf(schema.element) };
  if (schema instanceof z.ZodEnum) return oneOf(schema.options);
  if (schema instanceof z.ZodLiteral) return oneOf([...schema.values]);
  const { type } = schema._zod.def;
  return type === 'string' || type === 'number' || type === 'boolean' ? { scalar: type } : {};
}

function oneOf(values: unknown[]): Shape {
  const type = typeof values[0];
  return { scalar: type === 'number' || type === 'boolean' ? type : 'string', choices: values.map(String) };
}

function either(first: Shape, second: Shape): Shape {
  const merged = { ...first, ...second };
  if (first.scalar && second.scalar) {
    merged.choices = first.choices && second.choices && [...first.choices, ...second.choices];
  }
  if (first.fields && second.fields) merged.fields = new Map([...first.fields, ...second.fields]);
  return merged;
}

/** Describes a schema's input. The loader and the reference page know the settings only through this. */
export function shapeOf(schema: z.core.$ZodType): Shape {
  const form = formOf(schema);
  return { ...form, description: z.globalRegistry.get(schema)?.description ?? form.description };
}

export function shapeAt(shape: Shape, path: KeyPath): Shape {
  return path.reduce<Shape>(
    (parent, key) =>
      (typeof key === 'number' ? parent.item : (parent.fields?.get(key) ?? parent.entry)) ?? {},
    shape,
  );
}

export function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
