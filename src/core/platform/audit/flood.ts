import { HOUR, MINUTE } from '../../../base/clock.js';
import type { EventType } from '../../../base/event-types.js';
import type { Origin } from '../../../base/origin.js';
import { memoryWindows } from '../../../guard/throttle/memory-windows.js';
import type { Limit, WindowStore } from '../../../guard/throttle/window.js';
import type { Foundation } from '../foundation.js';
import { limitsOf } from '../limits.js';
import type { Shares } from '../shares/shares.js';
import type { RecordedEvent } from './view.js';

export interface Omission {
  type: EventType;
  count: number;
  since: number;
}

/** Which allowance an event draws on, if any. There are several, so that a cheap flood hides no rarer kind. */
export function allowanceOf({ type, actor, accountId }: RecordedEvent, origin: Origin): string | undefined {
  switch (type) {
    case 'sign_in.failed':
      return `${type}:${accountId === undefined ? 'unknown' : 'known'}`;
    case 'second_factor.failed':
    case 'client.authentication_failed':
    case 'device_code.failed':
      return type;
    case 'consent.denied':
    case 'recovery.issued':
      return actor === 'anonymous' ? type : undefined;
    case 'client.updated':
      return origin.address !== undefined && origin.standing !== 'operator' ? type : undefined;
    default:
      return undefined;
  }
}

/** Bounds the events that strangers can cause, from however many addresses, and counts those beyond the bound. */
export class Flood {
  readonly #omitted = new Map<EventType, Omission>();
  readonly #reportedAt = new Map<EventType, number>();
  /** Stands in while State cannot be written. */
  readonly #local: WindowStore;

  constructor(
    private readonly core: Pick<Foundation, 'config' | 'state' | 'clock' | 'origins'> & { shares: Shares },
  ) {
    this.#local = memoryWindows({ clock: core.clock });
  }

  /** What this process has counted, and the log does not yet say. */
  get pending(): Omission[] {
    return [...this.#omitted.values()];
  }

  async admits(event: RecordedEvent): Promise<boolean> {
    const allowance = allowanceOf(event, this.core.origins.current);
    if (!allowance || (await this.#hasRoom(allowance))) return true;
    const { type, at } = event;
    const { count = 0, since = at } = this.#omitted.get(type) ?? {};
    this.#omitted.set(type, { type, count: count + 1, since });
    return false;
  }

  /** A count gathers for a minute, and for an hour since the last of its type: these events take space too. */
  take(all: boolean): Omission[] {
    const now = this.core.clock.now();
    const ripe = this.pending.filter(
      ({ type, since }) => all || Math.max(since + MINUTE, (this.#reportedAt.get(type) ?? 0) + HOUR) <= now,
    );
    for (const { type } of ripe) {
      this.#omitted.delete(type);
      this.#reportedAt.set(type, now);
    }
    return ripe;
  }

  async #hasRoom(allowance: string): Promise<boolean> {
    const { config, state, shares } = this.core;
    const purse = shares.ofAddress('failures');
    if ((await shares.waitFor(purse).catch(() => 0)) > 0) return false;
    const limits: Limit[] = limitsOf([`audit:${allowance}`, config.audit.max_failures]);
    const [all] = limits;
    if (!all) return true;
    // An address gets a quarter, so that its flood hides nobody else's failures.
    if (purse)
      limits.push({
        ...all,
        key: `${all.key}:${purse.payer}`,
        limit: Math.max(10, Math.floor(all.limit / 4)),
      });
    return (await state.windows.hit(limits).catch(() => this.#local.hit(limits))).waitMs === 0;
  }
}
