import type { FileHandle } from 'node:fs/promises';
import { AppError } from '../../base/errors.js';
import { digest } from '../../base/hashing.js';
import type { Keyring } from '../../base/keyring.js';
import type { SecretKeys } from '../../base/secret-keys.js';

const MAGIC = 'sallyport-backup ';
const VERSION = 1;
const LONGEST = 256;

export function badBackup(message: string, cause?: unknown): AppError {
  return new AppError('bad_backup', 400, message, { cause });
}

export function damaged(cause?: unknown): AppError {
  return badBackup('The backup is damaged or incomplete.', cause);
}

/** The checksum is what tells a damaged header from a wrong secret. */
export function headerLine(id: string, keys: SecretKeys): string {
  const line = `${MAGIC}${VERSION} ${id} ${keys.mac('backup', id)}`;
  return `${line} ${digest(line)}\n`;
}

async function firstLine(file: FileHandle): Promise<string> {
  const { buffer, bytesRead } = await file.read(Buffer.alloc(LONGEST), 0, LONGEST, 0);
  return /^[^\n]*\n?/.exec(buffer.toString('latin1', 0, bytesRead))?.[0] ?? '';
}

export async function isBackupOrEmpty(file: FileHandle): Promise<boolean> {
  const line = await firstLine(file);
  return line === '' || line.startsWith(MAGIC);
}

export async function readHeader(
  file: FileHandle,
  keyring: Keyring,
): Promise<{ id: string; length: number; keys: SecretKeys }> {
  const line = await firstLine(file);
  if (!line.startsWith(MAGIC)) throw badBackup('The file is not a Sallyport backup.');
  const words = line.trimEnd().split(' ');
  const [, version, id = ''] = words;
  if (Number(version) > VERSION) {
    throw badBackup(
      `The backup has format ${Number(version)}, but this version of Sallyport reads up to format ${VERSION}. Upgrade Sallyport.`,
    );
  }
  if (!line.endsWith(` ${digest(words.slice(0, -1).join(' '))}\n`)) throw damaged();
  const keys = keyring.all.find((one) => line === headerLine(id, one));
  if (!keys) {
    throw new AppError(
      'wrong_secret',
      400,
      'The backup was made under another secret. Set `secret` to that of the server that made it, or list it under `previous_secrets`.',
    );
  }
  return { id, length: line.length, keys };
}
