import type { PublicKeyCredentialRequestOptionsJSON } from '@simplewebauthn/server';
import { AppError } from '../../../base/errors.js';
import { digest } from '../../../base/hashing.js';
import type { Account } from '../../../storage/contract/accounts.js';
import type { Platform } from '../../platform/platform.js';
import type { Accounts } from '../accounts/accounts.js';
import type { Proof } from '../proofs/proofs.js';
import { proofBy, type FactorRecords, type Passkey } from './records.js';
import { passkeyRefused, readAnswer, type Answer, type WebAuthn } from './webauthn.js';

export const passkeyId = (credentialId: string): string => `passkey-${digest(credentialId)}`;

/** Proves who somebody is by a passkey. */
export class Passkeys {
  constructor(
    private readonly core: Pick<Platform, 'clock' | 'audit'> & { accounts: Accounts },
    private readonly records: FactorRecords,
    private readonly webAuthn: WebAuthn,
  ) {}

  get available(): boolean {
    return this.webAuthn.available;
  }

  async options(browser: string, owner?: Account): Promise<PublicKeyCredentialRequestOptionsJSON> {
    return this.webAuthn.requestOptions(owner ? (await this.records.of(owner.id)).passkeys : [], browser);
  }

  /** With `owner`, only a passkey of that account will do. */
  async verify(answer: Answer, owner?: Account): Promise<{ account: Account; proof: Proof }> {
    const { accounts, audit } = this.core;
    const passkey = await this.records.store.get(passkeyId(readAnswer(answer).response.id));
    try {
      if (passkey?.type !== 'passkey' || (owner && owner.id !== passkey.accountId))
        throw new AppError('passkey_unknown', 400, 'This passkey is not registered for the account.');
      // Read before the passkey is checked again, so that a reset in between leaves this stamp behind.
      const account = await accounts.get(passkey.accountId);
      await this.#markUsed(passkey, await this.webAuthn.verifyAssertion(passkey, answer));
      if (account.status !== 'active')
        throw new AppError('account_disabled', 401, 'This account is disabled.');
      return { account, proof: proofBy(passkey, this.core.clock.now()) };
    } catch (error) {
      if (error instanceof AppError && error.status < 500) {
        await audit.record(owner ? 'second_factor.failed' : 'sign_in.failed', {
          accountId: owner?.id ?? passkey?.accountId,
          details: { method: 'passkey', reason: error.code },
        });
      }
      throw error;
    }
  }

  #markUsed({ id, accountId }: Passkey, counter: number): Promise<void> {
    return this.records.locked(accountId, async ({ passkeys }) => {
      const current = passkeys.find((passkey) => passkey.id === id);
      if (!current) throw passkeyRefused();
      const used = { counter: Math.max(counter, current.counter), usedAt: this.core.clock.now() };
      await this.records.store.replace({ ...current, ...used });
    });
  }
}
