import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

export function git(cwd, ...args) {
  const settings = ['user.name=Test', 'user.email=test@example.com', 'commit.gpgsign=false'];
  return execFileSync('git', [...settings.flatMap((one) => ['-c', one]), ...args], { cwd, encoding: 'utf8' });
}

/** A repository of the checkout as it stands, uncommitted work included, with nothing installed or built. */
export function copyCheckout(target) {
  for (const file of git(ROOT, 'ls-files', '-z', '--cached', '--others', '--exclude-standard').split('\0')) {
    if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(target, file));
  }
  git(target, 'init', '--quiet', '--initial-branch=main');
  git(target, 'add', '.');
  git(target, 'commit', '--quiet', '--no-verify', '--message=Snapshot');
}

/** Offers the checkout's SQLite binary to better-sqlite3's installer, which would else compile for minutes. */
function packPrebuild(folder) {
  const require = createRequire(import.meta.url);
  const manifest = require.resolve('better-sqlite3/package.json');
  const { platform, arch, versions } = process;
  const name = `better-sqlite3-v${require(manifest).version}-node-v${versions.modules}-${platform}-${arch}.tar.gz`;
  mkdirSync(folder);
  execFileSync('tar', ['-czf', join(folder, name), 'build/Release/better_sqlite3.node'], {
    cwd: dirname(manifest),
  });
  return folder;
}

/** The environment of a user's shell: what `npm test` added to ours points at this checkout. */
export function userEnvironment(scratch) {
  const added = Object.keys(process.env).filter((name) =>
    /^npm_(package_|lifecycle_|config_local_prefix$)/.test(name),
  );
  return {
    ...Object.fromEntries(added.map((name) => [name, undefined])),
    PATH: process.env.PATH.split(delimiter)
      .filter((folder) => !folder.includes('node_modules'))
      .join(delimiter),
    npm_config_better_sqlite3_local_prebuilds: packPrebuild(join(scratch, 'prebuilds')),
    npm_config_prefer_offline: 'true',
    npm_config_audit: 'false',
    npm_config_update_notifier: 'false',
  };
}
