import { messageOf } from '../../base/errors.js';
import { holdersOf, LOGINS } from '../../core/people/accounts/address-holders.js';
import { isLookAlike, isPlain, mailboxOf } from '../../core/platform/mail/addresses.js';
import type { AccountStore } from '../../storage/contract/accounts.js';
import { everyItem } from '../../storage/contract/page.js';
import { outcomesOf, type Finding } from './finding.js';

const { warning, fault } = outcomesOf('addresses');

async function examine(store: AccountStore): Promise<Finding[]> {
  const findings: Finding[] = [];
  /** For each mailbox that has an unusual spelling: how each of its accounts spells it, by id. */
  const mailboxes = new Map<string, Map<string, string>>();
  for await (const account of everyItem((page) => store.list(page))) {
    for (const field of LOGINS) {
      const address = account[field];
      if (!address?.includes('@') || isPlain(address)) continue;
      const mailbox = mailboxOf(address);
      const holders = mailboxes.get(mailbox) ?? new Map<string, string>();
      mailboxes.set(mailbox, holders);
      if (!holders.has(account.id)) holders.set(account.id, address);
      // The scan passes over plain spellings.
      for (const plain of isPlain(mailbox) ? await holdersOf(store, mailbox) : [])
        holders.set(plain.account.id, plain.stored);
      if (field === 'email' && isLookAlike(address))
        findings.push(
          warning(
            'look_alike_address',
            `The email ${address} (${account.id}) has characters that imitate others.`,
            'If it was mistyped, correct it in the console. If it imitates somebody, disable the account.',
          ),
        );
    }
  }
  for (const holders of mailboxes.values()) {
    if (holders.size < 2) continue;
    const names = [...holders].map(([id, address]) => `${address} (${id})`).sort();
    findings.push(
      warning(
        'shared_mailbox',
        `One mailbox has ${holders.size} accounts: ${names.join(' and ')}. Each signs in with its own spelling.`,
        'Ask the owner which to keep. Give the other another address in the console, or run `sallyport users delete ID`.',
      ),
    );
  }
  return findings;
}

/** Reads every account, which is why the console's overview does not show these. */
export function checkAddresses(store: AccountStore): Promise<Finding[]> {
  return examine(store).catch((error: unknown) => [fault('store_unusable', messageOf(error))]);
}
