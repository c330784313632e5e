import type { EventType } from '../../../base/event-types.js';
import type { AuditEvent } from '../../../storage/contract/audit.js';

export type RecordedEvent = AuditEvent & { type: EventType };

/** Whether the event came from the person, or from somebody who tried to pass for them. */
export function isOwnAct({ actor, accountId }: { actor: string; accountId?: string }): boolean {
  return actor === 'anonymous' || actor === `account:${accountId}`;
}

export interface EventView {
  id: string;
  at: string;
  type: string;
  actor: string;
  account_id: string | null;
  client_id: string | null;
  address: string | null;
  request_id: string | null;
  details: AuditEvent['details'];
}

/** An event as programs see it. */
export function eventView({
  id,
  at,
  type,
  actor,
  accountId,
  clientId,
  address,
  requestId,
  details,
}: AuditEvent): EventView {
  return {
    id,
    at: new Date(at).toISOString(),
    type,
    actor,
    account_id: accountId ?? null,
    client_id: clientId ?? null,
    address: address ?? null,
    request_id: requestId ?? null,
    details,
  };
}
