import { expect } from 'chai';
import { decodeJwt } from 'jose';
import { useFaultyServer, WATCHED } from './rig.js';
import { ACTS, newSubject } from './table.js';

WATCHED.push(...new Set(Object.values(ACTS).flatMap(({ events }) => events)));

describe('an act whose store fails at each of its writes in turn', () => {
  const rig = useFaultyServer();
  const { server, faults, receiver, mailbox } = rig;

  /** Gives one subject for each write and way to fail. Its events are those of its own requests. */
  async function attempts({ prepare, send }, hows, then = () => {}) {
    const subjects = [];
    for (const how of hows) {
      for (let nth = 1, struck = true; struck; nth++) {
        const it = Object.assign(newSubject(rig), {
          newBrowser: rig.browser,
          label: `${how} at write ${nth}`,
        });
        await prepare?.(it);
        it.key = then.length > 0 ? it.name : undefined;
        const outcome = await faults.at(nth, how, () => send(it));
        ({ struck } = outcome);
        const { status, headers } = outcome.result;
        expect(status, it.label).to.be.oneOf(struck ? [200, 201, 204, 303, 503] : [200, 201, 204, 303]);
        Object.assign(it, { status, requests: [headers.get('x-request-id')] });
        // The locks of a request that died lapse.
        server.clock.advance(16_000);
        await then(it);
        subjects.push(it);
      }
    }
    await rig.recover();
    return subjects;
  }

  async function expectWhole({ tookEffect, events, mail, logout, cleanUp }, subjects) {
    const delivered = receiver.at('/hook').map(({ headers }) => headers['webhook-id']);
    const loggedOut = receiver
      .at('/logout')
      .map(({ body }) => decodeJwt(new URLSearchParams(body).get('logout_token')).sub);
    const recorded = await Promise.all(events.map((type) => rig.events({ type })));
    const outcomes = new Set();
    for (const it of subjects) {
      const happened = Boolean(await tookEffect(it));
      outcomes.add(happened);
      if (it.status !== 503) expect(happened, `${it.label}: acknowledged`).to.equal(true);
      for (const [index, type] of events.entries()) {
        const own = recorded[index].filter(({ requestId }) => it.requests.includes(requestId));
        expect(own.length, `${it.label}: ${type}`).to.equal(happened ? 1 : 0);
        if (happened) expect(delivered, `${it.label}: webhook`).to.include(own[0].id);
      }
      if (logout) expect(loggedOut.includes(it.user.id), `${it.label}: logout`).to.equal(happened);
      if (happened && mail) await mailbox.take(it.user.email, mail, 0);
      if (happened && cleanUp) expect(await cleanUp(it), `${it.label}: clean-up`).to.equal(true);
    }
    return outcomes;
  }

  for (const [name, act] of Object.entries(ACTS)) {
    it(`is whole or absent: ${name}`, async function () {
      this.timeout(120_000);
      const outcomes = await expectWhole(act, await attempts(act, ['once', 'late']));
      expect([...outcomes], 'outcomes seen').to.have.members([true, false]);
    });

    if (!act.retry) continue;
    it(`happens once, and is answered, when retried with its Idempotency-Key: ${name}`, async function () {
      this.timeout(120_000);
      const subjects = await attempts(act, ['dies', 'late'], async (it) => {
        const answer = await act.send(it);
        it.requests.push(answer.headers.get('x-request-id'));
        it.status = answer.status;
        expect(answer.status, `${it.label}: ${answer.text}`).to.be.below(300);
        expect(await act.retry(it, answer), it.label).to.equal(true);
      });
      await expectWhole(act, subjects);
    });
  }
});
