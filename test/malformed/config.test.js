import { execFileSync, spawn } from 'node:child_process';
import { join } from 'node:path';
import { expect } from 'chai';
import fc from 'fast-check';
import { stringify } from 'yaml';
import { variablesOf } from '../../dist/config/environment.js';
import { loadConfig, parseConfig } from '../../dist/config/load.js';
import { configSchema } from '../../dist/config/schema.js';
import { shapeOf } from '../../dist/config/shape.js';
import { refusalOf, useFolder } from '../config/folder.js';
import { baseSettings, SECRET } from '../support/settings.js';
import { check, checkText, damaged, inSmallHeap, stretched, unlessRefused } from './support.js';

const repeated = (count, write) => Array.from({ length: count }, (_, index) => write(index)).join('');
const bomb = (seed, write) =>
  `a0: &a0 ${seed}\n${repeated(40, (n) => `a${n + 1}: &a${n + 1} ${write(`*a${n}`)}\n`)}`;

/** The path of every setting that holds a value, in the first item of each list. */
function pathsOf({ fields = [], item, entry, scalar }) {
  const inner = [...fields, ...(item ? [[0, item]] : []), ...(entry ? [['name', entry]] : [])];
  const below = inner.flatMap(([key, shape]) => pathsOf(shape).map((path) => [key, ...path]));
  return scalar || below.length === 0 ? [[], ...below] : below;
}

function withValue(settings, [key, ...rest], value) {
  if (key === undefined) return value;
  const copy = typeof key === 'number' ? [...(settings ?? [])] : { ...settings };
  return Object.assign(copy, { [key]: withValue(copy[key], rest, value) });
}

const SHAPE = shapeOf(configSchema);
const VALUES = [
  'https://a.example:8443/b/',
  'Ada <a@b.example>',
  '10.0.0.0/8',
  'smtp://a:b@c',
  '15m',
  '1_000',
  'a b',
];

describe('a malformed configuration', () => {
  const folder = useFolder();
  const loads = async (load) => {
    const config = await unlessRefused(['cannot_start'], load);
    if (config) expect(config.listen.port).to.be.within(0, 65_535);
  };

  it('is read or refused, whatever is done to the file', () =>
    checkText(
      [
        stringify(baseSettings),
        'log: &a { level: "info" } # b\nlisten:\n  <<: [{ port: 1 }]\n  host: |-\n    ${HOST}\n',
      ],
      (text) => loads(() => folder.load(text, { HOST: 'localhost' }).config),
      { runs: 80, long: 4 },
    ));

  it('is read or refused, whatever one setting holds', async () => {
    const path = fc.noBias(fc.constantFrom(...pathsOf(SHAPE)));
    const holds = ([keys, value]) =>
      loads(() => parseConfig(withValue(baseSettings, keys, value), folder.path));
    await check(fc.tuple(path, fc.oneof(damaged(...VALUES), fc.jsonValue({ maxDepth: 2 }))), 400, holds);
    await check(fc.tuple(path, stretched(VALUES)), 40, ([keys, { text }]) => holds([keys, text]));
  });

  it('is read or refused, whatever one variable holds', () =>
    check(
      fc.tuple(fc.constantFrom(...variablesOf(SHAPE).map(({ name }) => name)), damaged(...VALUES)),
      100,
      ([name, text]) => loads(() => folder.load(undefined, { [name]: text }).config),
    ));

  it('is refused in a small heap, however it nests, repeats or expands', () => {
    const cases = [
      [`a: ${'['.repeat(100_000)}`, ':1: this is nested too deeply'],
      [`a:\n${'- '.repeat(20_000)}x\nb: 1`, ':2: this is nested too deeply'],
      [bomb('[]', (alias) => `[${alias}, ${alias}]`), 'its aliases expand too far'],
      [bomb('{}', (alias) => `{ <<: [${alias}, ${alias}] }`), 'its aliases expand too far'],
      [`a: &a [${'x,'.repeat(3000)}]\nb: [${'*a,'.repeat(3000)}]`, 'its aliases expand too far'],
      [`a: &a ${'x'.repeat(100_000)}\nb: [${'*a,'.repeat(1000)}]`, 'its aliases expand too far'],
      [`a: &a x\nb: [${'*a,'.repeat(20_000)}]`, 'b: unknown key'],
      [`a: [${'x,'.repeat(2_000_000)}]`, 'it holds too many settings'],
      [repeated(10_000, (n) => `k${n}: \${UNSET}\n`), 'has many problems, among them:'],
      [`? ${'k'.repeat(100_000)}\n: 1`, 'k: unknown key'],
      [`? ${'k'.repeat(100_000)}\n: 1\n`.repeat(2), 'k" is given twice'],
      ['__proto__: { issuer: x }', '__proto__: unknown key'],
    ];
    const files = cases.map(([content], index) => folder.write(`${index}.yaml`, content));
    const answers = inSmallHeap(
      'config/load.js',
      (module, path) => module.loadConfig({ path, env: {} }),
      files,
    );
    cases.forEach(([, message], index) =>
      expect(answers[index]).to.include(message).and.have.length.below(20_000),
    );
  });

  it('may take a secret from a file of many empty lines', () => {
    const secret = `${SECRET}${'\n'.repeat(500_000)}.`;
    const { config } = folder.load(undefined, {
      SALLYPORT_SECRET_FILE: folder.write('secret', `${secret}\n\n`),
    });
    expect(config.secret === secret).to.equal(true);
  });

  it('is refused if it comes from a pipe, and is too large', () => {
    const path = join(folder.path, 'pipe');
    execFileSync('mkfifo', [path]);
    spawn('sh', ['-c', 'yes "# more" | head -c 20000000 > "$0"', path], { stdio: 'ignore' });
    expect(refusalOf(() => loadConfig({ path, env: {} }))).to.include('it is larger than 16 MiB');
  });
});
