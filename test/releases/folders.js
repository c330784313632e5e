import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

/** Holds a folder for each version. */
export const RELEASES = fileURLToPath(new URL('../fixtures/releases/', import.meta.url));

export const recordedVersions = () => readdirSync(RELEASES).filter((name) => /^\d/.test(name));

export const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));

/** Only the top two levels are broken into lines, which keeps a file both small and comparable. */
function lines(value, depth = 0) {
  if (depth === 2 || typeof value !== 'object' || value === null) return JSON.stringify(value);
  const [open, close] = Array.isArray(value) ? '[]' : '{}';
  const indent = '  '.repeat(depth);
  const items = Object.entries(value).map(
    ([key, item]) =>
      `\n${indent}  ${open === '{' ? `${JSON.stringify(key)}: ` : ''}${lines(item, depth + 1)}`,
  );
  return `${open}${items.join(',')}\n${indent}${close}`;
}

export const writeJson = (path, value) =>
  writeFileSync(path, `${lines(JSON.parse(JSON.stringify(value)))}\n`);
