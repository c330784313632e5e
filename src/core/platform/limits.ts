import { throttled } from '../../base/errors.js';
import type { Origins } from '../../base/origin.js';
import type { Rate } from '../../guard/throttle/rate.js';
import { addressKey } from '../../guard/throttle/throttles.js';
import type { Limit, WindowStore } from '../../guard/throttle/window.js';

/** What a limit per address counts the current request under. */
export function networkOf(origins: Origins): string {
  return addressKey(origins.current.address ?? '');
}

/** Pairs keys with rates, leaving out the rates that are off. */
export function limitsOf(...pairs: [key: string, rate: Rate | null][]): Limit[] {
  const limits: Limit[] = [];
  for (const [key, rate] of pairs) if (rate) limits.push({ key, limit: rate.limit, periodMs: rate.periodMs });
  return limits;
}

/** Counts one event, or throws `throttled`. The function that it returns takes the event back. */
export async function spend(windows: WindowStore, limits: Limit[]): Promise<() => Promise<void>> {
  if (limits.length === 0) return async () => {};
  const { waitMs, id } = await windows.hit(limits);
  if (waitMs > 0) throw throttled(waitMs);
  return () => windows.undo(limits, id);
}

/** Throws `throttled` if a window is full, and counts nothing. */
export async function requireRoom(windows: WindowStore, limits: Limit[]): Promise<void> {
  const waitMs = limits.length > 0 ? await windows.peek(limits) : 0;
  if (waitMs > 0) throw throttled(waitMs);
}
