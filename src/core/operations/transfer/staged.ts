import { Readable } from 'node:stream';
import { MINUTE } from '../../../base/clock.js';
import { randomId } from '../../../base/random.js';
import type { Apps } from '../../apps/apps.js';
import { linkExpired } from '../../platform/links.js';
import type { Platform } from '../../platform/platform.js';
import { importUsers } from './import.js';
import type { ImportOptions, ImportReport } from './report.js';

const LIFETIME = 30 * MINUTE;
const PIECE = 256 * 1024;

interface Staged {
  pieces: string[];
  options: ImportOptions;
}

const purposeFor = (accountId: string): string => `import ${accountId}`;

type Parts = Pick<
  Platform,
  'config' | 'clock' | 'keyring' | 'directory' | 'state' | 'acts' | 'audit' | 'jobs' | 'links'
> &
  Pick<Apps, 'namesakes'>;

/**
 * Makes a dry run, and keeps the file for whichever node is then told to go ahead. It holds password hashes, so it
 * is kept encrypted, and only the latest of each administrator.
 */
export async function stageImport(
  core: Parts,
  accountId: string,
  file: Buffer,
  options: ImportOptions,
): Promise<{ report: ImportReport; token?: string }> {
  const report = await importUsers(core, Readable.from([file]), { ...options, dryRun: true });
  const table = core.state.table<string>('upload');
  await table.delete((await table.listByOwner(accountId)).map(({ id }) => id));
  if (report.created === 0) return { report };

  const pieces: string[] = [];
  const lifetime = { expiresAt: core.clock.now() + LIFETIME, owner: accountId };
  for (let start = 0; start < file.length; start += PIECE) {
    const id = randomId();
    await table.put(
      id,
      await core.keyring.seal('upload', file.toString('base64', start, start + PIECE)),
      lifetime,
    );
    pieces.push(id);
  }
  return {
    report,
    token: await core.links.issue(purposeFor(accountId), { pieces, options } satisfies Staged, LIFETIME),
  };
}

export function runStagedImport(core: Parts, accountId: string, token: string): Promise<ImportReport> {
  const table = core.state.table<string>('upload');
  async function* bytesOf(pieces: string[]): AsyncGenerator<Buffer> {
    for (const id of pieces) {
      const piece = await table.get(id);
      if (!piece) throw linkExpired();
      yield Buffer.from(await core.keyring.open<string>('upload', piece.value), 'base64');
    }
  }
  return core.links.use(purposeFor(accountId), token, async ({ pieces, options }: Staged) => {
    const report = await importUsers(core, bytesOf(pieces), options);
    await table.delete(pieces);
    return report;
  });
}
