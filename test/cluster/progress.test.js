import { expect } from 'chai';
import { Progress } from '../../dist/cli/progress.js';

/** What is written for 2,000 items that take 6 ms each. */
function shown(total, terminal) {
  const writes = [];
  let now = 0;
  const output = { ...terminal, write: (text) => writes.push(text) };
  const progress = new Progress('Loading', total, output, { now: () => now });
  for (let done = 1; done <= 2000; done++) {
    now += 6;
    progress.update(done);
  }
  progress.end();
  return writes;
}

describe('progress', () => {
  it('is a plain line every five seconds in a log', () => {
    expect(shown()).to.eql(['Loading: 0\n', 'Loading: 834\n', 'Loading: 1,668\n', 'Loading: 2,000\n']);
    expect(shown(2000)[1]).to.equal('Loading: 41% (834 of 2,000)\n');
  });

  it('is a bar that is redrawn in place on a terminal, and never wraps', () => {
    expect(shown(4000, { isTTY: true }).slice(-2)).to.eql([
      '\r\u001B[2KLoading: [############------------] 50% (2,000 of 4,000)',
      '\n',
    ]);
    expect(shown(4000, { isTTY: true, columns: 13 }).at(-2)).to.equal('\r\u001B[2KLoading: [##');
  });
});
