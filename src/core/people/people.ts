import type { Platform } from '../platform/platform.js';
import { Accounts } from './accounts/accounts.js';
import { EmailChange } from './accounts/email-change.js';
import { Registration } from './accounts/registration.js';
import { Setup } from './accounts/setup.js';
import { Factors } from './factors/factors.js';
import { notices } from './notices.js';
import { PasswordHasher } from './passwords/hasher.js';
import { Withdrawals } from './proofs/withdrawals.js';
import { Recovery } from './recovery/recovery.js';

/** Accounts, and the credentials with which their owners prove who they are. */
export interface People {
  hasher: PasswordHasher;
  accounts: Accounts;
  withdrawals: Withdrawals;
  recovery: Recovery;
  factors: Factors;
  setup: Setup;
  registration: Registration;
  emailChange: EmailChange;
}

export function buildPeople(platform: Platform): People {
  const hasher = new PasswordHasher(platform.config.passwords);
  const accounts = new Accounts({ ...platform, hasher });
  const withdrawals = new Withdrawals(platform);
  const recovery = new Recovery({ ...platform, accounts, withdrawals });
  const factors = new Factors({ ...platform, hasher, accounts, withdrawals, recovery });
  const setup = new Setup({ ...platform, accounts });
  const registration = new Registration({ ...platform, accounts });
  const emailChange = new EmailChange({ ...platform, accounts });

  platform.audit.follow('notices', notices({ ...platform, factors }));
  return { hasher, accounts, withdrawals, recovery, factors, setup, registration, emailChange };
}
