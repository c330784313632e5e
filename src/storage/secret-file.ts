import {
  closeSync,
  existsSync,
  fsyncSync,
  linkSync,
  mkdirSync,
  openSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { AppError, cannotStart, messageOf, notFound } from '../base/errors.js';
import { randomId, randomSecret } from '../base/random.js';
import { hasEmbeddedStores } from './open.js';

/** The file appears whole or not at all, and of two processes that start together, one writes it. */
function generate(file: string): void {
  const draft = `${file}.${randomId()}`;
  const descriptor = openSync(draft, 'wx', 0o600);
  try {
    writeFileSync(descriptor, `${randomSecret()}\n`);
    fsyncSync(descriptor);
    linkSync(draft, file);
  } catch (error) {
    if (!existsSync(file)) throw error;
  } finally {
    closeSync(descriptor);
    rmSync(draft);
  }
}

/** The secret in the data folder. One is generated only for a folder that holds no data yet. */
export function storedSecret(dataDir: string): string {
  const file = join(dataDir, 'secret');
  try {
    const hasData = hasEmbeddedStores(dataDir);
    if (!existsSync(file)) {
      if (hasData)
        throw cannotStart(
          `${dataDir} holds data but no secret. Set \`secret\` to the one that it was created with, or put ${file} back.`,
        );
      mkdirSync(dataDir, { recursive: true, mode: 0o700 });
      generate(file);
    }
    const secret = readFileSync(file, 'utf8').trim();
    if (secret.length < 32) throw cannotStart(`${file} does not hold a whole secret. Put the original back.`);
    return secret;
  } catch (error) {
    if (error instanceof AppError) throw error;
    throw cannotStart(
      `The data folder ${dataDir} cannot be used: ${messageOf(error)}. Mend its permissions, or set data_dir.`,
      error,
    );
  }
}

/** `storedSecret`, but undefined where that would generate one. */
export function existingSecret(dataDir: string): string | undefined {
  return existsSync(join(dataDir, 'secret')) || hasEmbeddedStores(dataDir)
    ? storedSecret(dataDir)
    : undefined;
}

export const previousSecretsFile = (dataDir: string): string => join(dataDir, 'previous_secrets');

/** The generated secrets that `replaceStoredSecret` has put aside, one a line. */
export function storedPreviousSecrets(dataDir: string): string[] {
  const file = previousSecretsFile(dataDir);
  try {
    const lines = existsSync(file) ? readFileSync(file, 'utf8').split('\n') : [];
    return lines.map((line) => line.trim()).filter(Boolean);
  } catch (error) {
    throw cannotStart(`${file} cannot be read: ${messageOf(error)}. Mend its permissions.`, error);
  }
}

function syncPath(path: string, flags: string): void {
  const descriptor = openSync(path, flags);
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** The file holds either its old lines or the new, whenever the power fails. */
function replaceLines(file: string, lines: string[]): void {
  const draft = `${file}.${randomId()}`;
  try {
    writeFileSync(draft, `${lines.join('\n')}\n`, { flag: 'wx', mode: 0o600 });
    syncPath(draft, 'r+');
    renameSync(draft, file);
    // Windows cannot sync a folder.
    if (process.platform !== 'win32') syncPath(dirname(file), 'r');
  } catch (error) {
    rmSync(draft, { force: true });
    throw cannotStart(`${file} cannot be written: ${messageOf(error)}.`, error);
  }
}

/** The old secret is put aside before the new one takes its place. */
export function replaceStoredSecret(dataDir: string): void {
  const old = existingSecret(dataDir);
  if (!old) throw notFound(`${dataDir} holds no generated secret. Check --config and data_dir.`);
  replaceLines(previousSecretsFile(dataDir), [...new Set([old, ...storedPreviousSecrets(dataDir)])]);
  replaceLines(join(dataDir, 'secret'), [randomSecret()]);
}
