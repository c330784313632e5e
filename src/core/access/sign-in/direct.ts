import { AppError } from '../../../base/errors.js';
import type { Client } from '../../apps/clients/client.js';
import type { People } from '../../people/people.js';
import { openedBy, passwordProof, type Holder } from '../../people/proofs/proofs.js';
import type { Platform } from '../../platform/platform.js';
import type { PasswordSignIn } from './password.js';
import type { SignInPolicy } from './policy.js';

export interface DirectAttempt {
  login: string;
  password: string;
  otp?: string;
}

type Parts = Pick<Platform, 'clock' | 'origins' | 'shares' | 'audit'> &
  Pick<People, 'factors'> & { policy: SignInPolicy; passwordSignIn: PasswordSignIn };

async function secondFactor({ factors }: Parts, first: Holder, otp: string | undefined): Promise<Holder> {
  const { totp, recoveryCodesLeft } = await factors.list(first.account.id);
  if (!totp && (!otp || recoveryCodesLeft === 0)) {
    throw new AppError(
      'second_factor_required',
      401,
      recoveryCodesLeft > 0
        ? 'This sign-in needs a second factor, and a passkey cannot be used here. Send a recovery code as otp, or set up an authenticator app on the account page.'
        : 'This sign-in needs a second factor. Set up an authenticator app on the account page first.',
    );
  }
  if (!otp) throw new AppError('otp_required', 401, 'Send the one-time code as otp.');
  return factors.verifyCode(first, otp).catch((error: unknown) => {
    throw error instanceof AppError && error.status < 429
      ? new AppError('wrong_otp', 401, 'The one-time code is not right.')
      : error;
  });
}

/** A sign-in whose password an app has collected itself. It has the limits and the factors of the sign-in page. */
export async function directSignIn(
  core: Parts,
  client: Client,
  { login, password, otp }: DirectAttempt,
): Promise<Holder> {
  core.origins.current.app = client.id;
  const account = await core.passwordSignIn.check({ login, password });
  const now = core.clock.now();
  const first = openedBy(account, passwordProof(now), now);
  const holder = (await core.policy.needs('open', first, { client }))
    ? await secondFactor(core, first, otp)
    : first;
  await core.shares.admit(account.id);
  core.origins.current.actor = `account:${account.id}`;
  await core.audit.recordFirst('sign_in.succeeded', {
    accountId: account.id,
    clientId: client.id,
    details: { amr: holder.amr },
  });
  return holder;
}
