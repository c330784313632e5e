import { createHmac, hkdfSync } from 'node:crypto';
import { CompactEncrypt } from 'jose/jwe/compact/encrypt';
import { compactDecrypt } from 'jose/jwe/compact/decrypt';

/** Keys derived from the configured `secret`, one for each purpose. Purposes are part of the storage format. */
export class Keyring {
  readonly #secret: string;
  readonly #keys = new Map<string, Uint8Array>();

  constructor(secret: string) {
    this.#secret = secret;
  }

  key(purpose: string): Uint8Array {
    let key = this.#keys.get(purpose);
    if (!key) {
      key = new Uint8Array(hkdfSync('sha256', this.#secret, 'sallyport', purpose, 32));
      this.#keys.set(purpose, key);
    }
    return key;
  }

  /** A keyed hash: without the secret, a copy of it cannot be used to test guesses. */
  mac(purpose: string, value: string): string {
    return createHmac('sha256', this.key(`mac:${purpose}`))
      .update(value)
      .digest('base64url');
  }

  seal(purpose: string, value: unknown): Promise<string> {
    return new CompactEncrypt(Buffer.from(JSON.stringify(value)))
      .setProtectedHeader({ alg: 'dir', enc: 'A256GCM' })
      .encrypt(this.key(`seal:${purpose}`));
  }

  /** Rejects if the text was altered, or sealed under another secret or purpose. */
  async open<T>(purpose: string, sealed: string): Promise<T> {
    const { plaintext } = await compactDecrypt(sealed, this.key(`seal:${purpose}`), {
      keyManagementAlgorithms: ['dir'],
      contentEncryptionAlgorithms: ['A256GCM'],
    });
    return JSON.parse(Buffer.from(plaintext).toString()) as T;
  }
}
