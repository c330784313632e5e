import { execFileSync } from 'node:child_process';
import { expect } from 'chai';
import fc from 'fast-check';

const SEED = Number(process.env.MALFORMED_SEED ?? 1);
const TIMES = Number(process.env.MALFORMED_TIMES ?? 1);

const SCRAPS = [
  ...'\0\t\n\r "\'\\/:;,.=&?#@%$*+-_<>[]{}!|09aZé\u00A0\u2028\uFEFF',
  ...['', '\uD800', '\uDC00', '😀', '%00', '%ff', '%ud800', '\\u0000', '\\ud800', '//', '..', '${'],
  ...[
    '__proto__',
    'constructor',
    'toString',
    'null',
    '[]',
    '{}',
    '-1',
    '1e999',
    '4294967296',
    '9'.repeat(400),
  ],
];

/** A sample with up to three places cut, overwritten or added to. */
export function damaged(...samples) {
  const edit = fc.tuple(
    fc.noBias(fc.nat(1e6)),
    fc.constantFrom(0, 0, 1, 2, 8, 1e6),
    fc.constantFrom(...SCRAPS),
  );
  return fc
    .tuple(fc.constantFrom(...samples), fc.array(edit, { minLength: 1, maxLength: 3 }))
    .map(([sample, edits]) =>
      edits.reduce((text, [place, cut, scrap]) => {
        const at = place % (text.length + 1);
        return text.slice(0, at) + scrap + text.slice(at + cut);
      }, sample),
    );
}

/**
 * A sample in which a few characters are repeated to `length`, and which then goes wrong. At the default length,
 * a parser that rereads the run from each of its places takes over 10^11 steps, and so outlasts Mocha's timeout.
 */
export function stretched(samples, length = 500_000) {
  return fc
    .tuple(fc.constantFrom(...samples), fc.noBias(fc.nat(1e6)), fc.constantFrom(1, 1, 2, 3), fc.boolean())
    .map(([sample, place, width, goesOn]) => {
      const at = place % sample.length;
      const text = `${sample.slice(0, at)}${''.padEnd(length, sample.slice(at, at + width))}\x7F${goesOn ? sample.slice(at) : ''}`;
      return { text, [fc.toStringMethod]: () => JSON.stringify({ sample, at, width, goesOn }) };
    });
}

export function check(arbitrary, runs, holds) {
  const property = fc.asyncProperty(arbitrary, async (value) => void (await holds(value)));
  return fc.assert(property, { seed: SEED, numRuns: runs * TIMES, endOnFailure: true });
}

/** Checks `holds` on damaged samples, and on fewer stretched ones. */
export async function checkText(samples, holds, { runs = 300, long = 20, length } = {}) {
  await check(damaged(...samples), runs, holds);
  await check(stretched(samples, length), long, ({ text }) => holds(text));
}

/** What `read` gives, or undefined if it refuses with one of `codes`. Any other error fails the test. */
export async function unlessRefused(codes, read) {
  try {
    return await read();
  } catch (error) {
    expect(error.code, error.stack?.slice(0, 2000)).to.be.oneOf(codes);
    return undefined;
  }
}

/** Calls `read(module, input)` for each input, in a process with a heap of 96 MiB. Gives results or messages. */
export function inSmallHeap(module, read, inputs) {
  const script = `
    const module = await import(${JSON.stringify(new URL(`../../dist/${module}`, import.meta.url))});
    const answers = [];
    for (const input of ${JSON.stringify(inputs)}) {
      try { answers.push(await (${read})(module, input)); } catch (error) { answers.push(error.message); }
    }
    console.log(JSON.stringify(answers));`;
  const flags = ['--max-old-space-size=96', '--input-type=module', '--eval', script];
  return JSON.parse(execFileSync(process.execPath, flags, { encoding: 'utf8', timeout: 30_000 }));
}
