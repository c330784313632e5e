import { randomId } from '../../base/random.js';
import type { Account } from '../../storage/contract/accounts.js';
import { credentialsOf, type Credential } from '../accounts/ways-in.js';
import type { Foundation } from '../foundation.js';
import { withLock } from '../locks.js';
import { isMultiFactor } from './assurance.js';
import { markOf, proofsOf, restsOnAny, withoutCredentials, type Holder, type SignIn } from './proofs.js';

/** Beyond this many, the account gets a new stamp, which ends every sign-in and empties the list. */
const MOST_WITHDRAWN = 100;

type Parts = Pick<Foundation, 'directory' | 'state' | 'clock'>;

// What ends a sign-in is written on the account, which every check reads anyway. So it holds at the next request
// on every node, and also for a sign-in that was under way at that moment.

/** Whether nothing has been taken back that the sign-in rests on. `sid` is its browser session's. */
export function isUpheld({ withdrawn, singleFactor }: Account, signIn: SignIn & { sid?: string }): boolean {
  if (withdrawn && proofsOf(signIn).some((proof) => restsOnAny(proof, withdrawn))) return false;
  return (
    !singleFactor ||
    isMultiFactor(signIn.amr) ||
    signIn.singleFactorStamp === singleFactor.stamp ||
    (signIn.sid !== undefined && signIn.sid === singleFactor.spared)
  );
}

/**
 * Ends every sign-in that rests on these credentials, but for the holder's own, which it gives back. Call it
 * before they are deleted: a crash in between then leaves a credential that opens nothing.
 */
export async function withdraw(core: Parts, holder: Holder, credentials: Credential[]): Promise<Holder> {
  if (credentials.length === 0) return holder;
  const { accounts } = core.directory;
  const { id } = holder.account;
  const marks = credentials.map(markOf);
  const left = (await credentialsOf(core, id)).map(markOf).filter((mark) => !marks.includes(mark));
  const revised = withoutCredentials(holder, marks, left);
  await holder.revise?.(revised);
  await withLock(core, `withdrawn:${id}`, async () => {
    const withdrawn = [...new Set([...((await accounts.find('id', id))?.withdrawn ?? []), ...marks])];
    await accounts.update(
      id,
      withdrawn.length > MOST_WITHDRAWN ? { withdrawn: marks, stamp: randomId() } : { withdrawn },
    );
  });
  return revised;
}

/** Ends every sign-in that has passed no second factor, but for those of the holder's own browser. */
export async function withdrawSingleFactor({ directory }: Parts, { account, sid }: Holder): Promise<void> {
  await directory.accounts.update(account.id, { singleFactor: { stamp: randomId(), spared: sid } });
}
