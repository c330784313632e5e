import {
  closeSync,
  existsSync,
  fsyncSync,
  linkSync,
  mkdirSync,
  openSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { AppError, cannotStart, messageOf } from '../base/errors.js';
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
