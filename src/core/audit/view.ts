import type { AuditEvent } from '../../storage/contract/audit.js';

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
