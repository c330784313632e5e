import { isUtf8 } from 'node:buffer';
import { closeSync, openSync, readSync } from 'node:fs';
import { messageOf } from '../base/errors.js';

const MAX_BYTES = 16 * 1024 * 1024;

const REASONS: Record<string, string> = {
  ENOENT: 'there is no such file',
  ENOTDIR: 'there is no such file',
  EISDIR: 'it is a folder, not a file',
  EACCES: 'permission to read it is denied',
};

/** A pipe states no size, and may have no end. */
function readUpTo(path: string, most: number): Buffer {
  const file = openSync(path, 'r');
  try {
    const chunks: Buffer[] = [];
    const buffer = Buffer.alloc(64 * 1024);
    for (let total = 0, count; total <= most && (count = readSync(file, buffer)) > 0; total += count)
      chunks.push(Buffer.from(buffer.subarray(0, count)));
    return Buffer.concat(chunks);
  } finally {
    closeSync(file);
  }
}

function readBytes(path: string): Buffer {
  try {
    const bytes = readUpTo(path, MAX_BYTES);
    if (bytes.length > MAX_BYTES) throw new Error('it is larger than 16 MiB');
    return bytes;
  } catch (error) {
    // The system's message quotes the path, which may be a secret put in a _FILE variable by mistake.
    const { code } = error as NodeJS.ErrnoException;
    throw new Error(code ? (REASONS[code] ?? `it cannot be read (${code})`) : messageOf(error), {
      cause: error,
    });
  }
}

/** YAML 1.2, section 5.2: a byte-order mark tells, or else the zero byte of a first ASCII character. */
function encodingOf([first, second]: Buffer): string {
  if (first === 0 || (first === 0xfe && second === 0xff)) return 'utf-16be';
  return second === 0 || (first === 0xff && second === 0xfe) ? 'utf-16le' : 'utf-8';
}

/** Reads UTF-8 or UTF-16, with every line ending as `\n`. What it throws says why, without the path. */
export function readTextFile(path: string): string {
  const bytes = readBytes(path);
  const encoding = encodingOf(bytes);
  const text = new TextDecoder(encoding).decode(bytes).replace(/\r\n?/g, '\n');
  if (text.includes('\0')) throw new Error('it is not text in UTF-8 or UTF-16; save it as UTF-8');
  if (encoding === 'utf-8' ? !isUtf8(bytes) : text.includes('\uFFFD')) {
    const line = text.slice(0, text.indexOf('\uFFFD')).split('\n').length;
    throw new Error(`line ${line} is not valid ${encoding.toUpperCase()}; save the file as UTF-8`);
  }
  return text;
}
