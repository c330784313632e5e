import { z } from 'zod';
import { AppError, invalidFields } from '../../base/errors.js';
import { loginOf } from '../../core/accounts/fields.js';
import type { Account } from '../../storage/contract/accounts.js';
import type { Call } from '../route.js';

export const currentPassword = z.string().optional();

export function personOf({ caller }: Call): Account {
  if (!caller?.family) throw new Error("This route's permission admits only people");
  return caller.family.account;
}

/**
 * A token alone must not be enough to take an account over. This asks for the password or, where `recentWillDo`
 * or the account has none, for a token from a recent sign-in. Wrong passwords count as failed sign-ins.
 */
export async function requireProof(
  call: Call,
  password: string | undefined,
  { recentWillDo = false } = {},
): Promise<void> {
  const { core, caller } = call;
  const account = personOf(call);
  if (await core.factors.isDue({ account, amr: caller?.family?.grant.amr ?? [] })) {
    throw new AppError('recent_sign_in_required', 403, 'Sign in again, with the second factor, first.');
  }
  const refuse = (code: string, message: string): AppError =>
    invalidFields({ current_password: { code, message } });
  if (password && account.passwordHash !== null) {
    await core.passwordSignIn.check({ login: loginOf(account), password }).catch((error: unknown) => {
      throw error instanceof AppError && error.status === 401
        ? refuse('wrong_password', 'is not right')
        : error;
    });
  } else if (account.passwordHash !== null && !recentWillDo) {
    throw refuse('required', 'is required');
  } else if (!core.sessions.isRecent(caller?.family?.grant.authTime ?? 0)) {
    throw new AppError('recent_sign_in_required', 403, 'This needs a token from a recent sign-in.');
  }
}
