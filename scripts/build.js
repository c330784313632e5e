// Compiles src into dist.
import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
// The compiler trusts its incremental record and would not notice that the output is gone.
if (!existsSync('dist')) rmSync('.cache/tsbuildinfo', { force: true });

const compiler = createRequire(import.meta.url).resolve('typescript/bin/tsc');
// Checking types takes far longer than emitting, and `npm run lint` does it.
const { status } = spawnSync(process.execPath, [compiler, '--noCheck'], { stdio: 'inherit' });
if (status !== 0) process.exit(status ?? 1);
chmodSync('dist/cli/main.js', 0o755);
writeFileSync('.cache/built', '');
