import { expect } from 'chai';
import { refused } from './samples.js';
import { eventually } from './scratch.js';

/** Declares what must hold while a server is down. `arrange` gives it, the calls that need it, and a check of its data. */
export function outageTests(arrange) {
  for (const [fault, begin, end] of [
    ['stopped', 'stop', 'start'],
    ['hung', 'hang', 'resume'],
  ]) {
    it(`rejects every call as unavailable while the server is ${fault}, then recovers by itself`, async () => {
      const { server, calls, check } = await arrange();
      await server[begin]();
      // The second round meets a driver that has had time to notice.
      for (let round = 0; round < 2; round++) {
        const errors = await Promise.all(calls.map((call) => refused(call(), 'unavailable')));
        for (const error of errors) expect(error.status).to.equal(503);
      }
      await server[end]();
      await eventually(check);
    });
  }
}
