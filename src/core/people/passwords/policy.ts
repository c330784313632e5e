import { invalidFields, type FieldError } from '../../../base/errors.js';
import { foldName } from '../../../storage/contract/accounts.js';

const LONGEST_PASSWORD = 1024;

type Names = readonly (string | null | undefined)[];

async function isCommon(password: string): Promise<boolean> {
  const { dictionary } = await import('@zxcvbn-ts/language-common');
  return /^(.)\1+$/su.test(password) || dictionary['passwords-common'].includes(password);
}

async function faultOf(password: string, minimum: number, names: Names): Promise<FieldError | undefined> {
  const length = [...password].length;
  if (length < minimum) {
    return {
      code: 'password_too_short',
      message: `must be at least ${minimum} characters`,
      values: { minimum },
    };
  }
  if (length > LONGEST_PASSWORD) {
    const maximum = LONGEST_PASSWORD;
    return {
      code: 'password_too_long',
      message: `must be at most ${maximum} characters`,
      values: { maximum },
    };
  }
  const folded = foldName(password);
  if (names.some((name) => name && foldName(name) === folded)) {
    return { code: 'password_is_name', message: 'must not be the email address or the username' };
  }
  if (await isCommon(folded)) return { code: 'password_common', message: 'is too common; choose another' };
  return undefined;
}

/** NIST SP 800-63B, 5.1.1.2: a length and a blocklist, and no rules of composition. */
export async function checkNewPassword(password: string, minimum: number, names: Names): Promise<void> {
  const fault = await faultOf(password, minimum, names);
  if (fault) throw invalidFields({ password: fault });
}
