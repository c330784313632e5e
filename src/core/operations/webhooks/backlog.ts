import type { Origin } from '../../../base/origin.js';
import { allowanceOf } from '../../platform/audit/flood.js';
import type { RecordedEvent } from '../../platform/audit/view.js';

export interface Rank {
  name: string;
  /** How much of a webhook's backlog may be taken for an event of this rank still to be queued. */
  part: number;
  /** Whether one address may take only its share of the places. */
  byAddress: boolean;
}

/** After these, a receiver may have somebody to shut out. */
const TAKES_ACCESS_AWAY =
  /^(account\.(disabled|deleted|roles_changed)|password\.|session\.revoked|token\.reused|consent\.withdrawn|credential\.disowned|second_factor\.reset|upstream\.unlinked|(passkey|totp)\.removed)/;

/** The end of a backlog is kept for the events that fewer people can cause, and that matter more. */
export function rankOf(event: RecordedEvent, origin: Origin): Rank {
  const { type, details } = event;
  const followsStrangers = type === 'audit.omitted' || details['reason'] === 'unused';
  const isOperators = origin.address === undefined || origin.standing === 'operator';
  if (isOperators && !followsStrangers && !allowanceOf(event, origin))
    return { name: 'operator', part: 1, byAddress: false };
  const byAddress = origin.standing === undefined || allowanceOf(event, origin) !== undefined;
  return TAKES_ACCESS_AWAY.test(type)
    ? { name: 'withdrawal', part: 3 / 4, byAddress }
    : { name: 'routine', part: 1 / 2, byAddress };
}
