import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { findProgram, isExecutable } from './server-process.js';

const CACHE = fileURLToPath(new URL('../../.cache', import.meta.url));

/** The servers that Debian lacks, and conda-forge's package of each. */
const PACKAGES = {
  mongod: { folder: 'mongodb', spec: 'mongodb=8' },
  'valkey-server': { folder: 'valkey', spec: 'valkey-server=9' },
  'oauth2-proxy': { folder: 'oauth2-proxy', spec: 'oauth2-proxy=7' },
};

const folderOf = (program) => join(CACHE, PACKAGES[program].folder);

/** The program on the PATH, else the one in .cache. Tests install nothing; `npm run services` does. */
export function findServer(program) {
  return findProgram(program) ?? [join(folderOf(program), 'bin', program)].find(isExecutable);
}

export function requireServer(program) {
  const path = findServer(program);
  if (path) return path;
  throw new Error(`${program} is not on the PATH. \`npm run services -- --install\` installs it in .cache.`);
}

export function installServer(program) {
  if (findServer(program)) return;
  if (!findProgram('micromamba')) {
    throw new Error(
      `${program} is not on the PATH. Install it, or install micromamba, with which this command fetches it from conda-forge.`,
    );
  }
  const [folder, { spec }] = [folderOf(program), PACKAGES[program]];
  console.error(`${program} is not on the PATH. Installing it from conda-forge into ${folder}, once.`);
  // A package holds the path that it was installed at, so it cannot be made elsewhere and then moved.
  const args = ['create', '--yes', '--quiet', '--prefix', folder, '--override-channels', '-c', 'conda-forge'];
  const remove = () => rmSync(folder, { recursive: true, force: true });
  remove();
  try {
    execFileSync('micromamba', [...args, spec], { stdio: ['ignore', 2, 2] });
  } catch (cause) {
    remove();
    throw new Error(`micromamba could not install ${spec}. Put ${program} on the PATH instead.`, { cause });
  }
}
