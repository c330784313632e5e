import { expect } from 'chai';
import { allItems } from '../../../dist/storage/contract/page.js';
import { call, operator, operatorToken } from '../../api/support.js';
import { firstParty, thirdParty, tv, useWaysIn } from '../../access/proofs/rig.js';
import { eventually } from '../../support/process.js';
import { useReceiver } from '../../operations/webhooks/receiver.js';
import { faultyStores } from './faults.js';

/** A server whose stores can be made to fail, with a mailbox, a webhook, and an app that is told of logouts. */
export function useFaultyServer() {
  const [faults, receiver] = [faultyStores(), useReceiver()];
  const rig = useWaysIn(
    () => ({
      clients: [{ ...thirdParty, backchannel_logout_uri: receiver.url('/logout') }, firstParty, tv, operator],
      webhooks: [
        { id: 'all', url: receiver.url('/hook'), secret: `whsec_${'A'.repeat(32)}`, events: WATCHED },
      ],
      outbound: { allow_private: ['127.0.0.1'] },
      lifetimes: { access_token: '30d', device_code: '1d', authorization_code: '10m' },
      throttles: {
        anonymous: 'off',
        user: 'off',
        device_codes: 'off',
        mail_per_address: 'off',
        bytes_per_address: 'off',
        bytes_per_account: 'off',
      },
    }),
    { around: faults.around },
  );
  const { server } = rig;
  let token;
  before(async () => {
    faults.isRequest = () => server.core.origins.current.userAgent !== undefined;
    token = await operatorToken(server);
  });

  return Object.assign(rig, {
    faults,
    receiver,
    operate: (request, body, key) =>
      call(server, request, { token, body, headers: key && { 'idempotency-key': key } }),
    events: (filter) => allItems((page) => server.core.directory.audit.list(page, filter)),
    /** Lets locks lapse, and waits until every job that the requests left has run. */
    async recover() {
      server.clock.advance(20_000);
      await eventually(async () => {
        server.core.jobs.wake();
        await server.core.directory.gatherJobs(Infinity);
        expect(await server.core.directory.records('jobs').count('')).to.equal(0);
      }, 30_000);
    },
  });
}

/** Filled in by the table of acts. The events of the set-up would only slow the tests down. */
export const WATCHED = ['webhook.tested'];
