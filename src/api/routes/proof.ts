import { z } from 'zod';
import { AppError, invalidFields } from '../../base/errors.js';
import type { Act, Need } from '../../core/access/sign-in/policy.js';
import { loginOf } from '../../core/people/accounts/fields.js';
import type { Account } from '../../storage/contract/accounts.js';
import type { Call } from '../route.js';

export const currentPassword = z.string().optional();

export function personOf({ caller }: Call): Account {
  if (!caller?.family) throw new Error("This route's permission admits only people");
  return caller.family.account;
}

const wrongField = (code: string, message: string): AppError =>
  invalidFields({ current_password: { code, message } });

const REFUSALS: Record<Need, [code: string, message: string]> = {
  own_hands: [
    'first_party_required',
    "Without the account's password, only a first-party app can do this, and not from a device. Send the person to their account page.",
  ],
  sign_in: ['recent_sign_in_required', 'This needs a token from a recent sign-in.'],
  other_proof: [
    'recent_sign_in_required',
    'The upstream does not say when this person signed in. Send them to their account page.',
  ],
  second_factor: ['recent_sign_in_required', 'Sign in again, with the second factor, first.'],
};

/**
 * A token alone must not be enough to take an account over. This checks the password, if one was sent, and asks the
 * policy about the token's sign-in. Wrong passwords count as failed sign-ins.
 */
export async function requireProof(
  call: Call,
  act: Act,
  { password, passwordRequired = false }: { password?: string; passwordRequired?: boolean } = {},
): Promise<void> {
  const { core, caller } = call;
  if (!caller?.family) throw new Error("This route's permission admits only people");
  const { account, grant, client } = caller.family;
  const holder = { ...grant, account };
  const refuse = (need: Need | undefined): void => {
    if (need) throw new AppError(REFUSALS[need][0], 403, REFUSALS[need][1]);
  };
  refuse(await core.policy.needs('open', holder));

  const hasPassword = account.passwordHash !== null;
  if (hasPassword && password) {
    await core.passwordSignIn.check({ login: loginOf(account), password }).catch((error: unknown) => {
      throw error instanceof AppError && error.status === 401
        ? wrongField('wrong_password', 'is not right')
        : error;
    });
  } else if (hasPassword && passwordRequired) throw wrongField('required', 'is required');

  // An exchanged token has two clients.
  const isOurs = grant.direct !== undefined || client.metadata.first_party;
  const delegated =
    grant.device === true ||
    !isOurs ||
    (caller.client.id !== client.id && !caller.client.metadata.first_party);
  refuse(
    await core.policy.needs(act, holder, { delegated, passwordGiven: hasPassword && Boolean(password) }),
  );
}
