import { randomInt } from 'node:crypto';

/** Before each key's bytes stand its row and their number. */
const HEAD = 8;

/**
 * Maps well-formed text to a row, outside the JavaScript heap. A `Map` of millions of strings takes several times
 * the memory, slows every garbage collection, and holds 16.7 million at most.
 */
export class KeyTable {
  /** Pairs of a hash and a place in `#entries`, by open addressing. No entry has the place 0. */
  #slots = new Uint32Array(2 * 1024);
  #entries = Buffer.alloc(64 * 1024);
  #used = 1;
  #size = 0;
  // People chose these keys, so they must not know which would share a slot.
  readonly #seed = randomInt(2 ** 32);

  get(key: string): number | undefined {
    const hash = this.#hash(key);
    for (let slot = this.#first(hash); ; slot = this.#next(slot)) {
      const place = this.#slots[slot + 1];
      if (!place) return undefined;
      if (this.#slots[slot] !== hash) continue;
      const end = place + HEAD + this.#entries.readUInt32LE(place + 4);
      if (this.#entries.toString('utf8', place + HEAD, end) === key) return this.#entries.readUInt32LE(place);
    }
  }

  /** A key is added for one row only. */
  add(key: string, row: number): void {
    const place = this.#used;
    const needed = place + HEAD + 3 * key.length;
    if (needed > this.#entries.length) {
      const larger = Buffer.alloc(2 * needed);
      this.#entries.copy(larger, 0, 0, place);
      this.#entries = larger;
    }
    const length = this.#entries.write(key, place + HEAD);
    this.#entries.writeUInt32LE(row, place);
    this.#entries.writeUInt32LE(length, place + 4);
    this.#used += HEAD + length;
    if (4 * ++this.#size > this.#slots.length) this.#doubleSlots();
    this.#occupy(this.#hash(key), place);
  }

  #doubleSlots(): void {
    const old = this.#slots;
    this.#slots = new Uint32Array(2 * old.length);
    for (let slot = 0; slot < old.length; slot += 2) {
      const place = old[slot + 1];
      if (place) this.#occupy(old[slot] ?? 0, place);
    }
  }

  #occupy(hash: number, place: number): void {
    let slot = this.#first(hash);
    while (this.#slots[slot + 1]) slot = this.#next(slot);
    this.#slots[slot] = hash;
    this.#slots[slot + 1] = place;
  }

  #first(hash: number): number {
    return (hash << 1) & (this.#slots.length - 1);
  }

  #next(slot: number): number {
    return (slot + 2) & (this.#slots.length - 1);
  }

  #hash(key: string): number {
    let hash = this.#seed;
    for (let at = 0; at < key.length; at++) {
      hash = Math.imul(hash ^ key.charCodeAt(at), 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    return hash >>> 0;
  }
}
