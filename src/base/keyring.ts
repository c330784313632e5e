import { SecretKeys } from './secret-keys.js';

/**
 * Keyed hashes that name something and admit nobody by themselves. Every node must arrive at the same one, whatever
 * its `secret`, so their keys stay those of the data's first secret. An addition needs a migration of `Inheritance`.
 */
const LASTING = [
  'pairwise',
  'sid',
  'refresh-token',
  'sign-in',
  'second-factor',
  'mail',
  'receipt',
  'receipt-id',
];

/** What outlives the first secret: its tag, and the lasting keys. Nothing else can be derived from them. */
export interface Inheritance {
  first: string;
  keys: Record<string, string>;
}

/** Which secret something is under. `missing` is one that is no longer configured. */
export type Under = 'current' | 'previous' | 'missing';

export function inheritanceOf(first: SecretKeys): Inheritance {
  const keys = LASTING.map(
    (purpose) => [purpose, Buffer.from(first.key(`mac:${purpose}`)).toString('base64url')] as const,
  );
  return { first: first.tag, keys: Object.fromEntries(keys) };
}

/** The configured secrets. `secret` writes; `previous_secrets` only open and verify. */
export class Keyring {
  readonly current: SecretKeys;
  readonly previous: readonly SecretKeys[];
  /** The current one first. */
  readonly all: readonly SecretKeys[];
  #first: string;

  constructor(secret: string, previous: readonly string[] = []) {
    this.current = new SecretKeys(secret);
    this.previous = [...new Set(previous)].filter((one) => one !== secret).map((one) => new SecretKeys(one));
    this.all = [this.current, ...this.previous];
    this.#first = this.current.tag;
  }

  /** Called as the stores are opened, before any other use. */
  inherit({ first, keys }: Inheritance): void {
    this.#first = first;
    for (const [purpose, key] of Object.entries(keys))
      this.current.inherit(`mac:${purpose}`, Buffer.from(key, 'base64url'));
  }

  key(purpose: string): Uint8Array {
    return this.current.key(purpose);
  }

  /** A keyed hash: without the secret, a copy of it cannot be used to test guesses. Unless lasting, verify by `macs`. */
  mac(purpose: string, value: string): string {
    return this.current.mac(purpose, value);
  }

  macs(purpose: string, value: string): string[] {
    return this.all.map((keys) => keys.mac(purpose, value));
  }

  /** A keyed hash for storing, which says which secret it is under. Those of the first secret have no tag. */
  hash(purpose: string, value: string, keys = this.current): string {
    return (keys.tag === this.#first ? '' : `${keys.tag}.`) + keys.mac(purpose, value);
  }

  /** What `hash` gives under each secret, the current one first. */
  hashes(purpose: string, value: string): string[] {
    return this.all.map((keys) => this.hash(purpose, value, keys));
  }

  hashIsUnder(hash: string): Under {
    const tag = hash.includes('.') ? hash.slice(0, hash.indexOf('.')) : this.#first;
    if (tag === this.current.tag) return 'current';
    return this.previous.some((keys) => keys.tag === tag) ? 'previous' : 'missing';
  }

  /** A new purpose whose texts are stored must be added to `core/secret/holdings.ts`. */
  seal(purpose: string, value: unknown): Promise<string> {
    return this.current.seal(purpose, value);
  }

  /** Rejects if the text was altered, or sealed under an unknown secret or another purpose. */
  open<T>(purpose: string, sealed: string): Promise<T> {
    let opened = this.current.open<T>(purpose, sealed);
    for (const keys of this.previous) opened = opened.catch(() => keys.open<T>(purpose, sealed));
    return opened;
  }

  async sealedIsUnder(purpose: string, sealed: string): Promise<Under> {
    for (const keys of this.all) {
      const opens = await keys.open(purpose, sealed).then(
        () => true,
        () => false,
      );
      if (opens) return keys === this.current ? 'current' : 'previous';
    }
    return 'missing';
  }

  /** The same value under the current secret. A text that is not under a previous one is given back as it is. */
  async reseal(purpose: string, sealed: string): Promise<string> {
    if ((await this.sealedIsUnder(purpose, sealed)) !== 'previous') return sealed;
    return this.seal(purpose, await this.open(purpose, sealed));
  }
}
