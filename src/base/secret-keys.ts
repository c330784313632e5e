import { createHmac, hkdfSync, subtle, type webcrypto } from 'node:crypto';
import { compactDecrypt } from 'jose/jwe/compact/decrypt';
import { CompactEncrypt } from 'jose/jwe/compact/encrypt';

/** The keys derived from one secret, one for each purpose. Purposes are part of the storage format. */
export class SecretKeys {
  /** Names the secret in the stores. */
  readonly check: string;
  /** The same, in short. */
  readonly tag: string;
  readonly #secret: string;
  readonly #keys = new Map<string, Uint8Array>();
  readonly #sealingKeys = new Map<string, Promise<webcrypto.CryptoKey>>();

  constructor(secret: string) {
    this.#secret = secret;
    this.check = this.mac('secret-check', '');
    this.tag = this.check.slice(0, 8);
  }

  key(purpose: string): Uint8Array {
    let key = this.#keys.get(purpose);
    if (!key) {
      key = new Uint8Array(hkdfSync('sha256', this.#secret, 'sallyport', purpose, 32));
      this.#keys.set(purpose, key);
    }
    return key;
  }

  /** Uses `key` in place of the one that it would derive. */
  inherit(purpose: string, key: Uint8Array): void {
    this.#keys.set(purpose, key);
  }

  mac(purpose: string, value: string): string {
    return createHmac('sha256', this.key(`mac:${purpose}`))
      .update(value)
      .digest('base64url');
  }

  async seal(purpose: string, value: unknown): Promise<string> {
    return new CompactEncrypt(Buffer.from(JSON.stringify(value)))
      .setProtectedHeader({ alg: 'dir', enc: 'A256GCM' })
      .encrypt(await this.#sealingKey(purpose));
  }

  async open<T>(purpose: string, sealed: string): Promise<T> {
    const { plaintext } = await compactDecrypt(sealed, await this.#sealingKey(purpose), {
      keyManagementAlgorithms: ['dir'],
      contentEncryptionAlgorithms: ['A256GCM'],
    });
    return JSON.parse(Buffer.from(plaintext).toString()) as T;
  }

  /** Given bytes, jose would import them anew at each use. */
  #sealingKey(purpose: string): Promise<webcrypto.CryptoKey> {
    const key =
      this.#sealingKeys.get(purpose) ??
      subtle.importKey('raw', this.key(`seal:${purpose}`), 'AES-GCM', false, ['encrypt', 'decrypt']);
    this.#sealingKeys.set(purpose, key);
    return key;
  }
}
