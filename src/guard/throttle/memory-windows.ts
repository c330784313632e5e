import { createHash } from 'node:crypto';
import { demand, demandKnown } from '../options.js';
import type { Limit, WindowStore } from './window.js';

export interface MemoryWindowsOptions {
  clock?: { now(): number };
  /** How many keys are remembered at once. Each holds at most its limit's number of events. */
  maxKeys?: number;
}

interface Window {
  limit: number;
  periodMs: number;
  /** Oldest first. */
  events: { at: number; id: number }[];
}

const LONGEST_KEY = 100;
const SWEEP_EVERY_MS = 60_000;
/** Making room visits every key, so an attempt that fell short is not repeated at once. */
const RETRY_ROOM_MS = 1000;

function shorten(key: string): string {
  return key.length <= LONGEST_KEY ? `=${key}` : createHash('sha256').update(key, 'utf16le').digest('hex');
}

function dropExpired({ events, periodMs }: Window, now: number): void {
  const firstLive = events.findIndex(({ at }) => at + periodMs > now);
  events.splice(0, firstLive < 0 ? events.length : firstLive);
}

/**
 * Sliding windows for one process. A flood of new keys cannot free a key that is being limited: only windows
 * with room are forgotten, those with the fewest events first. When none has room, new keys wait.
 */
export function memoryWindows(options: MemoryWindowsOptions = {}): WindowStore {
  demandKnown(options, ['clock', 'maxKeys']);
  const { clock = Date, maxKeys = 100_000 } = options;
  demand(maxKeys >= 1, 'maxKeys must be at least 1');
  const windows = new Map<string, Window>();
  let lastId = 0;
  let sweepAt = 0;
  let retryRoomAt = 0;

  function sweep(now: number): void {
    sweepAt = now + SWEEP_EVERY_MS;
    for (const [key, window] of windows) {
      dropExpired(window, now);
      if (window.events.length === 0) windows.delete(key);
    }
  }

  function makeRoom(wanted: readonly string[], now: number): void {
    sweep(now);
    const target = Math.min(Math.floor(maxKeys * 0.9), maxKeys - wanted.length);
    const spare = [...windows]
      .filter(([key, { events, limit }]) => events.length < limit && !wanted.includes(key))
      .sort(([, a], [, b]) => a.events.length - b.events.length);
    for (const [key] of spare.slice(0, Math.max(0, windows.size - target))) windows.delete(key);
    if (windows.size > target) retryRoomAt = now + RETRY_ROOM_MS;
  }

  function waitFor(limits: readonly Limit[], now: number): number {
    let wait = 0;
    for (const { key, limit, periodMs } of limits) {
      const blocking = windows.get(key)?.events.at(-limit);
      if (blocking) wait = Math.max(wait, blocking.at + periodMs - now);
    }
    if (wait > 0 || windows.size + limits.length <= maxKeys) return wait;

    const keys = [...new Set(limits.map(({ key }) => key))];
    const fits = (): boolean => windows.size + keys.filter((key) => !windows.has(key)).length <= maxKeys;
    if (!fits() && now >= retryRoomAt) makeRoom(keys, now);
    return fits() ? 0 : Math.max(1, retryRoomAt - now);
  }

  function count({ key, limit, periodMs }: Limit, now: number, id: number): void {
    const window = windows.get(key);
    if (!window) {
      windows.set(key, { limit, periodMs, events: [{ at: now, id }] });
      return;
    }
    window.limit = limit;
    dropExpired(window, now);
    // The clock may have stepped back, and one call may name a key twice.
    const before = window.events.findLastIndex(({ at }) => at <= now);
    if (window.events[before]?.id !== id) window.events.splice(before + 1, 0, { at: now, id });
  }

  const shortened = (limits: readonly Limit[]): Limit[] =>
    limits.map(({ key, limit, periodMs }) => ({ key: shorten(key), limit, periodMs }));

  return {
    async hit(given) {
      const [limits, now, id] = [shortened(given), clock.now(), ++lastId];
      if (now >= sweepAt) sweep(now);
      const waitMs = waitFor(limits, now);
      if (waitMs === 0) for (const limit of limits) count(limit, now, id);
      return { waitMs, id: String(id) };
    },
    async peek(limits) {
      return waitFor(shortened(limits), clock.now());
    },
    async undo(limits, id) {
      for (const { key } of shortened(limits)) {
        const events = windows.get(key)?.events ?? [];
        const index = events.findLastIndex((event) => event.id === Number(id));
        if (index >= 0) events.splice(index, 1);
        if (events.length === 0) windows.delete(key);
      }
    },
    async clear(keys) {
      for (const key of keys) windows.delete(shorten(key));
    },
  };
}
