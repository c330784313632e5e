import { AsyncResource } from 'node:async_hooks';
import { randomBytes } from 'node:crypto';
import { availableParallelism } from 'node:os';
import argon2 from 'argon2';
import PQueue from 'p-queue';
import { AppError } from '../../../base/errors.js';
import type { Config } from '../../../config/schema.js';
import { argon2Cost, readHash, type Argon2Cost } from './formats.js';

/** The work that a place in the queue allows. */
export interface Hashing {
  hash(password: string): Promise<string>;
  /** With no hash it does the same work and answers false. */
  verify(hash: string | null, password: string): Promise<boolean>;
}

/** The most that `passwords` can be set to. Lowering those settings must not lock anybody out. */
const DEAREST_OWN: Argon2Cost = { memory_kib: 1_048_576, passes: 20, lanes: 16 };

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
    return !this.#compare(hash, (stated, wanted) => stated >= wanted);
  }

  #compare(hash: string, holds: (stated: number, wanted: number) => boolean): boolean {
    const cost = hash.startsWith('$argon2id$v=19$') ? argon2Cost(hash) : undefined;
    const names = ['memory_kib', 'passes', 'lanes'] as const;
    return cost !== undefined && names.every((name) => holds(cost[name], this.settings[name]));
  }

  async #matches(hash: string, password: string): Promise<boolean> {
    const reading = readHash(hash, DEAREST_OWN);
    if ('fault' in reading) return false;
    // Other systems hash a password as it was typed, and a plain Argon2id hash may be theirs or ours.
    const spellings = hash.startsWith('$argon2id$') ? [password.normalize('NFKC'), password] : [password];
    for (const spelling of new Set(spellings)) if (await reading.matches(spelling)) return true;
    return false;
  }

  readonly #hashing: Hashing = {
    // NIST SP 800-63B, 5.1.1.2: the same characters match however a keyboard composed them.
    hash: (password) => argon2.hash(password.normalize('NFKC'), { type: argon2.argon2id, ...this.#cost }),
    verify: async (hash, password) => {
      if (hash !== null && (await this.#matches(hash, password))) return true;
      // Every failure includes the work of a current hash, so a cheap one answers no sooner than no account.
      const isCurrent = hash !== null && this.#compare(hash, (stated, wanted) => stated === wanted);
      if (!isCurrent) await this.#matches(this.#decoy, password);
      return false;
    },
  };
}
