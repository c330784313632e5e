import { readDuration } from './throttle/rate.js';

// A mistake in setting the guard up must stop the app at its start, never leave a route open.

export function demand(condition: unknown, message: string): asserts condition {
  if (!condition) throw new TypeError(`sallyport/guard: ${message}`);
}

export function demandKnown(options: object, names: readonly string[]): void {
  demand(isRecord(options), `expected an object of options: ${names.join(', ')}`);
  const unknown = Object.keys(options).find((name) => !names.includes(name));
  demand(unknown === undefined, `unknown option "${unknown}"; expected one of ${names.join(', ')}`);
}

export function demandNames(names: readonly unknown[], what: string): void {
  demand(names.length > 0 && names.every((name) => typeof name === 'string' && name), `${what} is required`);
}

export function durationOption(text: string | undefined, name: string): number {
  const milliseconds = text === undefined ? 0 : readDuration(String(text));
  demand(milliseconds !== undefined, `${name} must be a duration such as "10s"`);
  return milliseconds;
}

export type OneOrMany<T> = T | readonly T[];

export function listOf<T>(value: OneOrMany<T> | false | undefined): readonly T[] {
  if (value === false || value === undefined) return [];
  return Array.isArray(value) ? (value as T[]) : [value as T];
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
