import { createReadStream, createWriteStream } from 'node:fs';
import { mkdtemp, rm, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { MINUTE } from '../../../base/clock.js';
import { randomId } from '../../../base/random.js';
import { ADMIN_ROLE, roleName } from '../../../config/values.js';
import type { Apps } from '../../apps/apps.js';
import { makeRoomFor } from '../../people/accounts/address-holders.js';
import type { Platform } from '../../platform/platform.js';
import { Batches } from './batches.js';
import { toCandidate } from './candidate.js';
import { EarlierRows } from './collisions.js';
import { namesakeFault } from './namesake.js';
import { randomIds } from './random-ids.js';
import { cannotImport, type ImportOptions, type ImportReport } from './report.js';
import { openSource } from './source.js';

type Parts = Pick<Platform, 'config' | 'clock' | 'directory' | 'state' | 'audit' | 'acts' | 'jobs'> &
  Pick<Apps, 'namesakes'>;

function checkOptions({ source, staffRole }: ImportOptions): void {
  if (source !== undefined && !/^[\w.-]{1,40}$/.test(source))
    throw cannotImport('the name of a source is up to 40 letters, digits and _ . -');
  if (
    staffRole !== undefined &&
    (roleName.safeParse(staffRole).data !== staffRole || staffRole === ADMIN_ROLE)
  )
    throw cannotImport('the role for staff must be one line of up to 150 characters, and not admin');
}

/**
 * The event is kept ready before each write, so an import that is cut short is still recorded, with its last counts.
 * Only one that ran to its end knows that it added nobody.
 */
function progressRecorder(
  { acts, audit, jobs }: Parts,
  report: ImportReport,
): (stage: 'writing' | 'failed' | 'done') => Promise<void> {
  const name = randomId();
  let hasBegun = false;
  return async (stage) => {
    hasBegun ||= stage === 'writing';
    if (!hasBegun) return;
    const { format, created, unchanged, failed, administrators } = report;
    const details = { format, created, unchanged, failed, administrators };
    const steps =
      stage === 'done' && created === 0 ? [] : await audit.steps('accounts.imported', { details });
    await (stage === 'writing'
      ? acts.schedule(steps, name, 5 * MINUTE)
      : acts.perform(steps, (job) => jobs.records.put(job), name));
  };
}

async function importFile(core: Parts, path: string, options: ImportOptions): Promise<ImportReport> {
  const source = await openSource(path, options);
  const report: ImportReport = {
    format: source.format,
    dry_run: options.dryRun ?? false,
    total: source.total,
    created: 0,
    unchanged: 0,
    failed: 0,
    administrators: 0,
    without_password: 0,
    ignored_fields: [],
    problems: [],
    warnings: [],
  };
  const earlier = new EarlierRows(options.dropBadEmails);
  const recordProgress = progressRecorder(core, report);
  const batches = new Batches(
    core.directory.accounts,
    report,
    (account) => makeRoomFor(core, account),
    () => recordProgress('writing'),
  );
  const context = { options, own: core.config.passwords, now: core.clock.now(), newId: randomIds() };
  let done = 0;
  const findClient = await core.namesakes.clientFinder();
  try {
    for await (const rows of source.rows()) {
      for (const row of rows) {
        options.onProgress?.(done++, source.total);
        const candidate = toCandidate(row, context);
        candidate.fault ??= namesakeFault(candidate, findClient) ?? earlier.claim(candidate);
        if (source.format === 'django' && candidate.account.externalId === null)
          candidate.warnings.push('there is no primary key to keep; dump without --natural-primary');
        if (batches.add(candidate)) await batches.flush();
      }
    }
    await batches.flush();
    options.onProgress?.(done, source.total);
  } catch (error) {
    await recordProgress('failed');
    throw error;
  } finally {
    await core.directory.accounts.endInsertingMany();
  }
  await recordProgress('done');
  report.ignored_fields = [...source.ignored];
  report.problems.sort((one, other) => one.row - other.row);
  return report;
}

/** A file is read twice, so what can be read only once is first copied to a private folder. */
async function importStream(
  core: Parts,
  input: AsyncIterable<Uint8Array>,
  options: ImportOptions,
): Promise<ImportReport> {
  const folder = await mkdtemp(join(tmpdir(), 'sallyport-import-'));
  try {
    const copy = join(folder, 'users');
    await pipeline(input, createWriteStream(copy, { mode: 0o600 }));
    return await importFile(core, copy, options);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

/**
 * Adds the people in a file, given as a path or as bytes, and changes no account that exists, but see `makeRoomFor`.
 * Bad rows are in the report. A file that cannot be read rejects with `cannot_import`, before any write.
 */
export async function importUsers(
  core: Parts,
  input: string | AsyncIterable<Uint8Array>,
  options: ImportOptions = {},
): Promise<ImportReport> {
  checkOptions(options);
  if (typeof input !== 'string') return importStream(core, input, options);
  const found = await stat(input).catch(() => undefined);
  if (!found || found.isDirectory())
    throw cannotImport(found ? `${input} is a folder` : `there is no file ${input}`);
  return found.isFile()
    ? importFile(core, input, options)
    : importStream(core, createReadStream(input), options);
}
