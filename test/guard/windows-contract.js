import { expect } from 'chai';
import fc from 'fast-check';
import { ODD_STRINGS, together } from '../storage/samples.js';

/** Declares the tests that every WindowStore must pass. `current` gives the test's empty store and its clock. */
export function windowsContract(current) {
  const two = { key: 'two', limit: 2, periodMs: 1000 };
  const one = { key: 'one', limit: 1, periodMs: 5000 };
  let windows;
  let clock;
  const wait = async (...limits) => (await windows.hit(limits)).waitMs;
  beforeEach(() => ({ windows, clock } = current()));

  it('slides: an event stops counting exactly one period later', async () => {
    expect(await wait(two)).to.equal(0);
    clock.advance(400);
    expect([await wait(two), await wait(two)]).to.eql([0, 600]);
    clock.advance(599);
    expect(await wait(two)).to.equal(1);
    clock.advance(1);
    expect([await wait(two), await wait(two)]).to.eql([0, 400]);
  });

  it('counts under all limits or none, and reports the longest wait', async () => {
    expect([await wait(two, one), await wait(two, one), await wait(two)]).to.eql([0, 5000, 0]);
    expect([await wait(two), await wait(one, two), await wait()]).to.eql([1000, 5000, 0]);
  });

  it('counts once under a key that is named twice', async () => {
    expect([await wait(two, two), await wait(two), await wait(two)]).to.eql([0, 0, 1000]);
  });

  it('admits exactly the limit of 50 simultaneous events', async () => {
    const waits = await together(50, () => wait({ ...two, limit: 7 }));
    expect(waits.filter((ms) => ms === 0)).to.have.length(7);
  });

  it('stays exact when the clock steps back', async () => {
    await wait(two);
    clock.advance(-300);
    expect([await wait(two), await wait(two)]).to.eql([0, 1000]);
  });

  it('keeps odd keys apart', async () => {
    for (const key of ODD_STRINGS)
      expect([await wait({ ...one, key }), await wait({ ...one, key })]).to.eql([0, 5000]);
  });

  it('agrees with a list of every event, over random histories', async () => {
    const step = fc.record({
      action: fc.constantFrom('hit', 'hit', 'hit', 'hit', 'peek', 'undo', 'clear'),
      keys: fc.subarray([1, 2, 3], { minLength: 1 }),
      limit: fc.integer({ min: 1, max: 4 }),
      pause: fc.constantFrom(0, 0, 1, 10, 49, 50, 100),
      pick: fc.nat(),
    });
    let round = 0;
    const property = fc.asyncProperty(fc.array(step, { minLength: 30, maxLength: 60 }), async (steps) => {
      const hits = [];
      let events = [];
      round++;
      for (const { action, keys, limit, pause, pick } of steps) {
        clock.advance(pause);
        const now = clock.now();
        const limits = keys.map((n) => ({ key: `${round}/${n}`, limit, periodMs: n * 100 }));
        const full = (ms) =>
          limits.some(
            ({ key }) => events.filter((each) => each.key === key && each.ends > now + ms).length >= limit,
          );
        let expected = 0;
        while (full(expected)) expected++;

        if (action === 'peek') expect(await windows.peek(limits)).to.equal(expected);
        if (action === 'hit') {
          const { waitMs, id } = await windows.hit(limits);
          expect(waitMs).to.equal(expected);
          hits.push({ limits, id });
          if (waitMs === 0)
            events.push(...limits.map(({ key, periodMs }) => ({ key, id, ends: now + periodMs })));
        }
        if (action === 'undo' && hits.length > 0) {
          const hit = hits.at(-1 - (pick % Math.min(hits.length, 3)));
          await windows.undo(hit.limits, hit.id);
          events = events.filter(({ id }) => id !== hit.id);
        }
        if (action === 'clear') {
          await windows.clear([limits[0].key]);
          events = events.filter(({ key }) => key !== limits[0].key);
        }
      }
    });
    await fc.assert(property, { seed: 7, numRuns: 60 });
  });
}
