import { MINUTE } from '../../base/clock.js';
import type { EventType } from '../../base/event-types.js';
import { memoryWindows } from '../../guard/throttle/memory-windows.js';
import type { WindowStore } from '../../guard/throttle/window.js';
import type { Foundation } from '../foundation.js';
import { limitsOf } from '../limits.js';
import type { RecordedEvent } from './audit.js';

export interface Omission {
  type: EventType;
  count: number;
  since: number;
}

/** Which allowance an event draws on, if any. There are several, so that a cheap flood hides no rarer kind. */
function allowanceOf({ type, actor, accountId }: RecordedEvent): string | undefined {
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
    default:
      return undefined;
  }
}

/** Bounds the events that strangers can cause, from however many addresses, and counts those beyond the bound. */
export class Flood {
  readonly #omitted = new Map<EventType, Omission>();
  /** Stands in while State cannot be written. */
  readonly #local: WindowStore;

  constructor(private readonly core: Pick<Foundation, 'config' | 'state' | 'clock'>) {
    this.#local = memoryWindows({ clock: core.clock });
  }

  /** What this process has counted, and the log does not yet say. */
  get pending(): Omission[] {
    return [...this.#omitted.values()];
  }

  async admits(event: RecordedEvent): Promise<boolean> {
    const allowance = allowanceOf(event);
    const limits = allowance ? limitsOf([`audit:${allowance}`, this.core.config.audit.max_failures]) : [];
    if (limits.length === 0) return true;
    const { waitMs } = await this.core.state.windows.hit(limits).catch(() => this.#local.hit(limits));
    if (waitMs === 0) return true;
    const { type, at } = event;
    const { count = 0, since = at } = this.#omitted.get(type) ?? {};
    this.#omitted.set(type, { type, count: count + 1, since });
    return false;
  }

  take(all: boolean): Omission[] {
    const ripe = this.pending.filter(({ since }) => all || since + MINUTE <= this.core.clock.now());
    for (const { type } of ripe) this.#omitted.delete(type);
    return ripe;
  }
}
