import { AsyncResource } from 'node:async_hooks';
import { randomBytes } from 'node:crypto';
import { availableParallelism } from 'node:os';
import argon2 from 'argon2';
import PQueue from 'p-queue';
import { AppError } from '../../base/errors.js';
import type { Config } from '../../config/schema.js';

/** The work that a place in the queue allows. */
export interface Hashing {
  hash(password: string): Promise<string>;
  /** With no hash it does the same work and answers false. */
  verify(hash: string | null, password: string): Promise<boolean>;
}

const unpadded = (bytes: Buffer): string => bytes.toString('base64').replace(/=+$/, '');

/** Argon2id behind a bounded queue, so that a flood of sign-ins costs a fixed amount of memory. */
export class PasswordHasher {
  readonly #queue: PQueue;
  readonly #cost: { memoryCost: number; timeCost: number; parallelism: number };
  readonly #decoy: string;

  constructor(private readonly settings: Config['passwords']) {
    const { memory_kib, passes, lanes } = settings;
    // Node has four worker threads. One stays free for signatures and files.
    this.#queue = new PQueue({ concurrency: settings.concurrency ?? Math.min(3, availableParallelism()) });
    this.#cost = { memoryCost: memory_kib, timeCost: passes, parallelism: lanes };
    const random = `${unpadded(randomBytes(16))}$${unpadded(randomBytes(32))}`;
    this.#decoy = `$argon2id$v=19$m=${memory_kib},t=${passes},p=${lanes}$${random}`;
  }

  get load(): { running: number; waiting: number } {
    return { running: this.#queue.pending, waiting: this.#queue.size };
  }

  /** Waits for a place, or refuses with 503 if too many already do. */
  async inTurn<T>(work: (hashing: Hashing) => Promise<T>): Promise<T> {
    if (this.#queue.pending + this.#queue.size >= this.#queue.concurrency + this.settings.queue) {
      throw new AppError('busy', 503, 'The server is busy. Try again shortly.', { retryAfter: 2 });
    }
    // A queued task would otherwise run as part of whichever request freed its place.
    return this.#queue.add(AsyncResource.bind(() => work(this.#hashing)));
  }

  hash(password: string): Promise<string> {
    return this.inTurn((hashing) => hashing.hash(password));
  }

  /** True for another algorithm, or less memory or fewer passes than the settings ask for. */
  isOutdated(hash: string): boolean {
    const cost = /^\$argon2id\$v=19\$([^$]+)\$/.exec(hash)?.[1];
    const stated = new URLSearchParams(cost?.replaceAll(',', '&'));
    const { memory_kib, passes, lanes } = this.settings;
    return (
      Number(stated.get('m')) < memory_kib ||
      Number(stated.get('t')) < passes ||
      Number(stated.get('p')) < lanes
    );
  }

  readonly #hashing: Hashing = {
    // NIST SP 800-63B, 5.1.1.2: the same characters match however a keyboard composed them.
    hash: (password) => argon2.hash(password.normalize('NFKC'), { type: argon2.argon2id, ...this.#cost }),
    verify: async (hash, password) => {
      for (const spelling of new Set([password.normalize('NFKC'), password])) {
        if (await argon2.verify(hash ?? this.#decoy, spelling)) return hash !== null;
      }
      return false;
    },
  };
}
