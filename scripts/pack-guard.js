// Packs the compiled guard by itself, as sallyport-guard-VERSION.tgz, into the folder given or else the current one.
import { execSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const server = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
// npm runs a script in the package's folder, and names the user's own in INIT_CWD.
const destination = resolve(process.env.INIT_CWD ?? '.', process.argv[2] ?? '.');

/** Listed from the source, since dist may still hold the output of a file that has gone. */
const files = readdirSync(join(ROOT, 'src/guard'), { recursive: true })
  .filter((file) => file.endsWith('.ts'))
  .flatMap((file) => ['.js', '.d.ts'].map((ending) => file.replace(/\.ts$/, ending)));

function packagesImportedBy(file) {
  return ts
    .preProcessFile(readFileSync(join(ROOT, 'dist/guard', file), 'utf8'))
    .importedFiles.map(({ fileName }) => fileName)
    .filter((path) => !path.startsWith('.') && !isBuiltin(path))
    .map((path) => /^(@[^/]+\/)?[^/]+/.exec(path)[0]);
}

function rangeOf(name) {
  if (!server.dependencies[name]) throw new Error(`The guard imports ${name}, which is not a dependency.`);
  return [name, server.dependencies[name]];
}

const manifest = {
  name: 'sallyport-guard',
  version: server.version,
  description: "Guards a Node API with Sallyport's access tokens: middleware for Express and Koa",
  license: server.license,
  type: 'module',
  engines: server.engines,
  types: './dist/index.d.ts',
  exports: {
    '.': { types: './dist/index.d.ts', default: './dist/index.js' },
    './package.json': './package.json',
  },
  dependencies: Object.fromEntries(files.flatMap(packagesImportedBy).sort().map(rangeOf)),
};

const stage = mkdtempSync(join(tmpdir(), 'sallyport-guard-'));
try {
  for (const file of files) cpSync(join(ROOT, 'dist/guard', file), join(stage, 'dist', file));
  cpSync(join(ROOT, 'packages/guard/README.md'), join(stage, 'README.md'));
  cpSync(join(ROOT, 'LICENSE'), join(stage, 'LICENSE'));
  writeFileSync(join(stage, 'package.json'), `${JSON.stringify(manifest, null, 2)}\n`);
  const name = `${manifest.name}-${manifest.version}.tgz`;
  const tarball = join(destination, name);
  execSync('npm pack --loglevel=error', { cwd: stage });
  mkdirSync(dirname(tarball), { recursive: true });
  cpSync(join(stage, name), tarball);
  console.log(tarball);
} finally {
  rmSync(stage, { recursive: true, force: true });
}
