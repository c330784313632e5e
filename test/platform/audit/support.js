import { expect } from 'chai';
import { DETAIL_KEYS } from '../../../dist/base/event-types.js';
import { eventView } from '../../../dist/core/platform/audit/view.js';
import { allItems } from '../../../dist/storage/contract/page.js';

const ADDRESS = '203.0.113.7';
export const behindProxy = { trusted_proxies: ['127.0.0.1'] };

/** The events in the store, oldest first. */
export async function eventsOf({ core }, filter = {}) {
  return (await allItems((page) => core.directory.audit.list(page, filter))).reverse().map(eventView);
}

/** Sends every request of a test server as through a proxy, with `ADDRESS` and the request id that is set here. */
export function traceRequests(server) {
  const trace = { id: 'no-act-yet', secrets: [] };
  const tag = (headers) => ({ 'x-forwarded-for': ADDRESS, 'x-request-id': trace.id, ...headers });
  const { fetch, post } = server;
  server.fetch = (url, options) => fetch(url, { ...options, headers: tag(options?.headers) });
  server.post = (path, client, fields, headers) => post(path, client, fields, tag(headers));
  let acts = 0;

  /** Does `act`, and checks all the events with its request id against `[type, actor, account, client, details]`. */
  trace.expect = async (act, ...expected) => {
    const id = (trace.id = `act-number-${++acts}`);
    const result = await act();
    trace.id = 'between-acts';
    const events = (await eventsOf(server)).filter(({ request_id }) => request_id === id);
    const wanted = typeof expected[0] === 'function' ? await expected[0](result) : expected;
    expect(
      events.map((event) => [
        event.type,
        event.actor,
        event.account_id,
        event.client_id,
        event.details,
        event.address,
      ]),
    ).to.eql(
      wanted.map(([type, actor, account = null, client = null, details = {}]) => [
        type,
        actor,
        account,
        client,
        details,
        ADDRESS,
      ]),
    );
    return result;
  };

  /** No event holds a listed secret, anything as long as a generated one, or a detail that its type does not declare. */
  trace.expectNoSecrets = async () => {
    for (const event of await eventsOf(server)) {
      expect(DETAIL_KEYS[event.type]).to.include.members(Object.keys(event.details));
      const text = JSON.stringify({ ...event, details: { ...event.details, credential_id: undefined } });
      expect(text).not.to.match(/[\w+/-]{43}|\$argon2|whsec_|eyJ/);
      for (const secret of trace.secrets) expect(text).not.to.include(secret);
    }
  };
  return trace;
}
