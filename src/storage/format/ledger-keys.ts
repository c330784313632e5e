import { digest } from '../../base/hashing.js';
import { requireText } from './keys.js';

/** The wait for something that is too large even for a payer who holds nothing. */
export const WAIT_WITH_NOTHING_HELD = 60_000;

/** An item or a payer as the ledger keeps it: short, since the ledger's own size counts too. */
export function ledgerKey(name: string): string {
  return digest(JSON.stringify(requireText(name))).slice(0, 20);
}
