import { execFile, spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
/** Version 0.1.0. */
const COMMIT = 'ce2473e';
const run = promisify(execFile);

/** A shallow clone lacks it. */
export const hasRelease = () => spawnSync('git', ['cat-file', '-e', COMMIT], { cwd: ROOT }).status === 0;

/** Builds the last release from the history, on this checkout's packages. `command` is its `sallyport`. */
export async function buildRelease() {
  const cwd = mkdtempSync(join(tmpdir(), 'sallyport-release-'));
  await run('git', ['archive', '--output', join(cwd, 'source.tar'), COMMIT], { cwd: ROOT });
  await run('tar', ['-xf', 'source.tar'], { cwd });
  symlinkSync(join(ROOT, 'node_modules'), join(cwd, 'node_modules'));
  mkdirSync(join(cwd, '.cache'));
  await run(process.execPath, ['scripts/build.js'], { cwd });
  return {
    command: [process.execPath, join(cwd, 'dist/cli/main.js')],
    close: () => rmSync(cwd, { recursive: true, force: true }),
  };
}
