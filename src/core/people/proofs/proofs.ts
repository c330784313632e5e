import { digest } from '../../../base/hashing.js';
import type { Account } from '../../../storage/contract/accounts.js';
import type { Credential } from '../accounts/ways-in.js';
import { isMultiFactor, withFactor } from './assurance.js';

/** `code` is an authenticator app's code or a recovery code. `mail` is a link that was opened in the same browser. */
export type Method = 'password' | 'upstream' | 'passkey' | 'code' | 'mail';

/** One thing that a person showed. */
export interface Proof {
  method: Method;
  /** In RFC 8176's words. */
  amr: string[];
  /** When it was shown. Null if that is unknown, or if it says nothing new about who is at the browser. */
  at: number | null;
  /** The marks of the credentials that it falls with. A password has none: it falls with the account's stamp. */
  restsOn: string[];
  /** The id of the upstream that vouched. */
  upstream?: string;
  /** When that upstream was told to ask again, if it then agreed to the sign-in. */
  askedAt?: number;
  /** Its own credential was removed from this very browser, so it is a factor no more. */
  orphaned?: true;
}

/** What a session, a grant or a half-finished sign-in records of how it was opened. */
export interface SignIn {
  amr: string[];
  /** The `auth_time` claim: the time of the first proof or, if that is unknown, of the sign-in. */
  authTime: number;
  /** The one that opened it comes first. Version 0.1.0 stored none, so read them with `proofsOf`. */
  proofs?: Proof[];
  /** The account's `singleFactor.stamp` at the time. */
  singleFactorStamp?: string;
}

/** Somebody who has shown that the account is theirs, and how. */
export interface Holder extends SignIn {
  account: Account;
  /** Their session, if they have one yet. */
  sid?: string;
  /** Stores a change to their own sign-in, so that it outlives a credential which they remove. */
  revise?(signIn: SignIn): Promise<void>;
}

/** Tells a credential from a later one with the same id. */
export function markOf({ id, type, createdAt }: Pick<Credential, 'id' | 'type' | 'createdAt'>): string {
  const method = type === 'totp' || type === 'recovery-codes' ? 'code' : type;
  return `${method}:${digest(`${id} ${createdAt}`).slice(0, 16)}`;
}

export const passwordProof = (at: number): Proof => ({ method: 'password', amr: ['pwd'], at, restsOn: [] });

const METHODS: [Method, string[]][] = [
  ['password', ['pwd']],
  ['upstream', ['fed']],
  ['passkey', ['hwk', 'swk', 'user']],
  ['code', ['otp']],
];

/** For a record with `amr` alone, each proof rests on every credential of its kind, and an upstream's has no time. */
export function proofsOf({ proofs, amr, authTime }: SignIn): Proof[] {
  if (proofs) return proofs;
  return METHODS.map(([method, words]) => ({ method, amr: amr.filter((word) => words.includes(word)) }))
    .filter((proof) => proof.amr.length > 0)
    .map((proof, index) => ({
      ...proof,
      at: index === 0 && proof.method !== 'upstream' ? authTime : null,
      restsOn: proof.method === 'password' ? [] : [`${proof.method}:`],
    }));
}

export function restsOnAny({ restsOn }: Proof, marks: readonly string[]): boolean {
  return restsOn.some((own) => marks.some((mark) => mark.startsWith(own)));
}

const isFactor = ({ method, orphaned }: Proof): boolean =>
  (method === 'passkey' || method === 'code') && !orphaned;

/** Once a sign-in has two factors, further proofs do not change what it says about itself. */
function amrOf(proofs: Proof[]): string[] {
  return proofs.reduce<string[]>((amr, proof) => {
    if (isMultiFactor(amr)) return amr;
    return isFactor(proof) ? withFactor(amr, proof.amr) : [...amr, ...proof.amr];
  }, []);
}

/** Drops whatever else the record holds, such as an account. */
export function signInOf({ amr, authTime, proofs, singleFactorStamp }: SignIn): SignIn {
  return { amr, authTime, proofs, singleFactorStamp };
}

/** `account` must have been read before the proof was checked, so that a change in between ends the sign-in. */
export function openedBy(account: Account, proof: Proof, now: number): Holder {
  return {
    account,
    amr: amrOf([proof]),
    authTime: proof.at ?? now,
    proofs: [proof],
    singleFactorStamp: account.singleFactor?.stamp,
  };
}

/** A proof takes the place of one by the same credential, and a factor that of an orphan, but never of the first. */
export function withProof<T extends SignIn>(signIn: T, proof: Proof): T {
  const isReplaced = (other: Proof): boolean =>
    other.orphaned
      ? isFactor(proof)
      : other.method === proof.method && other.restsOn.join() === proof.restsOn.join();
  const proofs = [...proofsOf(signIn).filter((other, index) => index === 0 || !isReplaced(other)), proof];
  return { ...signIn, proofs, amr: isMultiFactor(signIn.amr) ? signIn.amr : amrOf(proofs) };
}

/**
 * The sign-in of somebody who removes these credentials themselves. If one of them opened it, it now falls with
 * any of those that are `left`, since nothing says which of them is the remover's own. Likewise, if one was its
 * only second step, it falls with any factor that is left: one of those may have let the removed one in.
 */
export function withoutCredentials(holder: Holder, marks: string[], left: string[]): Holder {
  const before = proofsOf(holder);
  const keepsFactor = before.some((proof) => isFactor(proof) && !restsOnAny(proof, marks));
  const heirs = keepsFactor ? [] : left.filter((mark) => !mark.startsWith('upstream:'));
  const proofs = before.flatMap((proof, index): Proof[] => {
    if (!restsOnAny(proof, marks)) return [proof];
    if (index === 0) return [{ ...proof, restsOn: left, orphaned: true }];
    return heirs.length > 0 ? [{ ...proof, amr: [], at: null, restsOn: heirs, orphaned: true }] : [];
  });
  return { ...holder, proofs, amr: amrOf(proofs), singleFactorStamp: holder.account.singleFactor?.stamp };
}
