import { createReadStream } from 'node:fs';
import { open, stat } from 'node:fs/promises';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import iconv from 'iconv-lite';
import { AppError, messageOf } from '../../../base/errors.js';
import { cannotImport } from './report.js';

/** Reads a file from its start, each time it is called, with every line ending as `\n`. */
export type Text = () => AsyncGenerator<string>;

const REPLACEMENT = '\uFFFD';

/** A list of people packs to a fifth or a twentieth. A file made to exhaust its reader packs to a thousandth. */
const MOST_GROWTH = 100;
const ALWAYS_UNPACKED = 16 * 1024 * 1024;

async function* unpacked(path: string): AsyncGenerator<Buffer> {
  let room = Math.max(ALWAYS_UNPACKED, MOST_GROWTH * (await stat(path)).size);
  // An error reaches the reader through the last stream.
  const chunks: AsyncIterable<Buffer> = pipeline(createReadStream(path), createGunzip(), () => {});
  for await (const chunk of chunks) {
    if ((room -= chunk.length) < 0)
      throw cannotImport(
        `the file unpacks to over ${MOST_GROWTH} times its size; if that is right, unpack it first`,
      );
    yield chunk;
  }
}

async function* bytesOf(path: string): AsyncGenerator<Buffer> {
  const file = await open(path);
  const { buffer } = await file.read(Buffer.alloc(4), 0, 4, 0).finally(() => file.close());
  const magic = buffer.toString('hex');
  if (magic === '504b0304' || magic === 'd0cf11e0') {
    throw cannotImport('the file is a workbook or a zip archive; save it as CSV, or unpack it');
  }
  if (/^(425a683|fd377a58|5d0000)/.test(magic))
    throw cannotImport('the file is packed with bzip2, xz or lzma; unpack it, or use gzip');
  yield* magic.startsWith('1f8b') ? unpacked(path) : createReadStream(path);
}

/** What a byte-order mark says, or else the zero bytes of a first ASCII character. */
function markedEncoding(start: Buffer): string | undefined {
  const hex = start.toString('hex', 0, 4);
  if (/^(fffe|..00)0000/.test(hex)) return 'utf-32le';
  if (hex.startsWith('0000')) return 'utf-32be';
  if (/^(fffe|..00)/.test(hex)) return 'utf-16le';
  if (/^(feff|00)/.test(hex)) return 'utf-16be';
  return hex.startsWith('efbbbf') ? 'utf-8' : undefined;
}

/** Decodes the next bytes, or with none what is left. */
type Decode = (bytes?: Buffer) => { text: string; valid: boolean };

function decoderFor(encoding: string): Decode {
  if (/^utf-?8$/i.test(encoding)) {
    // A database may hold U+FFFD itself, so that character is no proof of a wrong encoding.
    const strict = new TextDecoder('utf-8', { fatal: true });
    return (bytes) => {
      try {
        return { text: strict.decode(bytes, { stream: bytes !== undefined }), valid: true };
      } catch {
        return { text: bytes?.toString() ?? '', valid: false };
      }
    };
  }
  const name: string = encoding;
  if (!iconv.encodingExists(encoding)) throw cannotImport(`${name} is not a known encoding`);
  const decoder = iconv.getDecoder(encoding);
  return (bytes) => {
    const text = (bytes ? decoder.write(bytes) : decoder.end()) ?? '';
    return { text, valid: !text.includes(REPLACEMENT) };
  };
}

const countLines = (text: string): number => text.split('\n').length - 1;

async function* decoded(path: string, given = 'utf-8'): AsyncGenerator<string> {
  let decode: Decode | undefined;
  let [encoding, line, endedInReturn] = [given, 1, false];
  const next = (bytes?: Buffer): string => {
    const { text: raw = '', valid = true } = decode?.(bytes) ?? {};
    const text = (endedInReturn ? raw.replace(/^\n/, '') : raw).replace(/\r\n?/g, '\n');
    endedInReturn = raw.endsWith('\r');
    if (text.includes('\0')) throw cannotImport('the file is not text; give CSV, JSON or JSON Lines');
    line += countLines(valid ? text : (text.split(REPLACEMENT, 1)[0] ?? ''));
    if (valid) return text;
    throw cannotImport(
      `line ${line} is not valid ${encoding}; save the file as UTF-8, or name its encoding, as in --encoding windows-1252`,
    );
  };
  for await (const bytes of bytesOf(path)) {
    decode ??= decoderFor((encoding = markedEncoding(bytes) ?? given));
    yield next(bytes);
  }
  yield next();
}

export function textOf(path: string, encoding?: string): Text {
  return async function* () {
    try {
      yield* decoded(path, encoding);
    } catch (error) {
      throw error instanceof AppError ? error : cannotImport(`the file cannot be read (${messageOf(error)})`);
    }
  };
}

/** Enough of the start to tell the format and find a header. */
export async function startOf(text: Text): Promise<string> {
  let start = '';
  for await (const chunk of text()) if ((start += chunk).length > 30_000) break;
  return start;
}
