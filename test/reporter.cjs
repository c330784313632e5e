// Mocha's spec reporter, followed by what was skipped and the totals. With CI=true a skip fails the run.
const { existsSync, readFileSync } = require('node:fs');
const { dirname, relative, resolve } = require('node:path');
const { reporters } = require('mocha');

/** What a test can be short of, by the module through which it asks. The first match counts. */
const WANTS = [
  [
    /interop[\\/]rig\.js$/,
    'a browser, or the client under test: docs/contributing/development.md says how to install each',
  ],
  [/support[\\/]chromium\.js$/, 'a browser: Chromium on the PATH, or CHROMIUM_PATH'],
  [
    /test[\\/]services[\\/]/,
    'a service: Redis or MongoDB, with the variables that `npm run services` prints',
  ],
];

function importsOf(file, found = new Set()) {
  if (found.has(file) || !existsSync(file)) return found;
  found.add(file);
  for (const [, path] of readFileSync(file, 'utf8').matchAll(/ from '(\.[^']+)'/g)) {
    if (!path.includes('/dist/')) importsOf(resolve(dirname(file), path), found);
  }
  return found;
}

function wantOf(file) {
  const modules = [...importsOf(file)];
  const [, want = 'something that its file names'] =
    WANTS.find(([pattern]) => modules.some((module) => pattern.test(module))) ?? [];
  return want;
}

module.exports = class Reporter extends reporters.Spec {
  /** How many tests were skipped, by suite, by what they wanted. */
  #skipped = new Map();

  constructor(runner, options) {
    super(runner, options);
    runner.on('pending', (test) => {
      const want = wantOf(test.file);
      const suites = this.#skipped.get(want) ?? new Map();
      const suite = `${test.titlePath().slice(0, -1).join(' > ')} (${relative('.', test.file)})`;
      this.#skipped.set(want, suites.set(suite, (suites.get(suite) ?? 0) + 1));
    });
  }

  done(failures, exit) {
    const { passes, pending } = this.stats;
    for (const [want, suites] of this.#skipped) {
      console.log(`Skipped for want of ${want}`);
      for (const [suite, count] of suites) console.log(`  ${count} in ${suite}`);
    }
    const forbidden = process.env.CI === 'true' ? pending : 0;
    if (forbidden > 0) console.log('CI=true allows no skip.');
    console.log(`${passes} passed, ${failures} failed, ${pending} skipped`);
    exit(failures + forbidden);
  }
};
