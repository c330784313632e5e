import { createHmac } from 'node:crypto';
import { SECOND, toSeconds } from '../../../base/clock.js';
import type { EventView } from '../../platform/audit/view.js';
import { PrivateAddressError } from '../../platform/outbound.js';
import type { Platform } from '../../platform/platform.js';

export const OUTCOMES = ['delivered', 'rejected', 'private_address', 'timed_out', 'unreachable'] as const;

export interface Attempt {
  at: string;
  event_id: string;
  outcome: (typeof OUTCOMES)[number];
  /** The receiver's HTTP status, if it answered. */
  status: number | null;
  /** The system's name for why it could not be reached, such as `ECONNREFUSED`. */
  error: string | null;
}

function sign(secret: string, content: string): string {
  const key = Buffer.from(secret.replace(/^whsec_/, ''), 'base64');
  return `v1,${createHmac('sha256', key).update(content).digest('base64')}`;
}

/** An error's message is left out: it may quote the URL, which may hold a secret of the receiver's. */
function describeFault(fault: unknown): Pick<Attempt, 'outcome' | 'error'> {
  if (fault instanceof PrivateAddressError) return { outcome: 'private_address', error: null };
  const { name, code } = fault as { name?: unknown; code?: unknown };
  if (name === 'TimeoutError') return { outcome: 'timed_out', error: null };
  return { outcome: 'unreachable', error: typeof code === 'string' ? code : null };
}

/** One attempt, as Standard Webhooks specifies it. Each has the event's id, and a time and signature of its own. */
export async function postEvent(
  { outbound, clock }: Pick<Platform, 'outbound' | 'clock'>,
  url: string,
  secrets: string[],
  event: EventView,
): Promise<Attempt> {
  const now = clock.now();
  const body = JSON.stringify({ type: event.type, timestamp: event.at, data: event });
  const headers = {
    'content-type': 'application/json',
    'user-agent': 'Sallyport',
    'webhook-id': event.id,
    'webhook-timestamp': String(toSeconds(now)),
    'webhook-signature': secrets
      .map((secret) => sign(secret, `${event.id}.${toSeconds(now)}.${body}`))
      .join(' '),
  };
  const attempt = { at: new Date(now).toISOString(), event_id: event.id };
  try {
    const status = await outbound.post(url, { headers, body, timeoutMs: 15 * SECOND });
    return {
      ...attempt,
      outcome: status >= 200 && status < 300 ? 'delivered' : 'rejected',
      status,
      error: null,
    };
  } catch (fault) {
    return { ...attempt, status: null, ...describeFault(fault) };
  }
}
