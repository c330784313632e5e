import { open, type FileHandle } from 'node:fs/promises';
import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';
import { compactDecrypt } from 'jose/jwe/compact/decrypt';
import { CompactEncrypt } from 'jose/jwe/compact/encrypt';
import { AppError, messageOf } from '../../base/errors.js';
import type { Keyring } from '../../base/keyring.js';
import { randomId } from '../../base/random.js';
import type { SecretKeys } from '../../base/secret-keys.js';
import { badBackup, damaged, headerLine, readHeader } from './header.js';
import type { Part } from './parts.js';

/**
 * After the header, each frame is a 32-bit length and a JWE of gzipped JSON. The key is this archive's own,
 * frames are numbered, and the last holds null, so none can be moved, borrowed, dropped or cut off.
 */
interface Frame {
  number: number;
  part: Part | null;
}

const LENGTH_BYTES = 4;
const LARGEST_FRAME = 256 * 1024 * 1024;
const ALGORITHMS = { alg: 'dir', enc: 'A256GCM' } as const;

const keyFor = (id: string, keys: SecretKeys): Uint8Array => keys.key(`backup:${id}`);

/** Writes the header, and gives the function that appends a part. Appending null ends the archive. */
export async function startArchive(
  file: FileHandle,
  keyring: Keyring,
): Promise<(part: Part | null) => Promise<void>> {
  const id = randomId();
  let number = 0;
  await file.appendFile(headerLine(id, keyring.current));
  return async (part) => {
    const packed = await promisify(gzip)(JSON.stringify({ number: number++, part } satisfies Frame));
    const sealed = await new CompactEncrypt(packed)
      .setProtectedHeader(ALGORITHMS)
      .encrypt(keyFor(id, keyring.current));
    if (sealed.length > LARGEST_FRAME) throw new RangeError('Some items are too large to back up');
    const bytes = Buffer.alloc(LENGTH_BYTES + sealed.length);
    bytes.write(sealed, bytes.writeUInt32BE(sealed.length), 'latin1');
    await file.appendFile(bytes);
  };
}

async function openFrame(sealed: Buffer, key: Uint8Array): Promise<Frame> {
  try {
    const { plaintext } = await compactDecrypt(sealed, key, {
      keyManagementAlgorithms: [ALGORITHMS.alg],
      contentEncryptionAlgorithms: [ALGORITHMS.enc],
    });
    return JSON.parse((await promisify(gunzip)(plaintext)).toString()) as Frame;
  } catch (error) {
    throw damaged(error);
  }
}

async function* readFrames(file: FileHandle, keyring: Keyring): AsyncGenerator<Part> {
  const { size } = await file.stat();
  const header = await readHeader(file, keyring);
  let position = header.length;

  async function read(length: number): Promise<Buffer> {
    if (length > LARGEST_FRAME || position + length > size) throw damaged();
    const { buffer } = await file.read(Buffer.alloc(length), 0, length, position);
    position += length;
    return buffer;
  }

  for (let number = 0; ; number++) {
    const length = (await read(LENGTH_BYTES)).readUInt32BE();
    const frame = await openFrame(await read(length), keyFor(header.id, header.keys));
    if (frame.number !== number) throw damaged();
    if (frame.part === null) break;
    yield frame.part;
  }
  if (position !== size) throw damaged();
}

/** Gives only parts that are authentic and in order, and ends without an error only if all were there. */
export async function* readArchive(path: string, keyring: Keyring): AsyncGenerator<Part> {
  let file: FileHandle | undefined;
  try {
    file = await open(path);
    yield* readFrames(file, keyring);
  } catch (error) {
    throw error instanceof AppError ? error : badBackup(`Cannot read ${path}: ${messageOf(error)}`, error);
  } finally {
    await file?.close();
  }
}
