import type { Candidate } from './candidate.js';
import { RowFault } from './report.js';

/** The fault of a row that brings an id under which its person would pass for a client. */
export function namesakeFault(
  { account, hasId }: Candidate,
  findClient: (accountId: string) => string | undefined,
): RowFault | undefined {
  const client = hasId ? findClient(account.id) : undefined;
  return client === undefined
    ? undefined
    : new RowFault(
        'collision',
        `the id ${account.id} would give this person the sub of the client ${client}`,
      );
}
