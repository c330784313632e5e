import type { Attempt } from '../access.js';
import { Refusal, unavailable } from '../refusal.js';
import { memoryWindows } from './memory-windows.js';
import type { Throttle } from './throttles.js';
import type { Limit, WindowStore } from './window.js';

/** Counts requests. However many times one request passes the guard, it counts once under each key. */
export interface Counter {
  /** Throws a 429 unless every throttle has room. */
  count(throttles: readonly Throttle[], attempt: Attempt): Promise<void>;
  /** As `count`, without counting. */
  peek(throttles: readonly Throttle[], attempt: Attempt): Promise<void>;
  isFirstUse(request: object, key: string, periodMs: number): Promise<boolean>;
}

type Applied = Limit & Pick<Throttle, 'message'>;

const MESSAGE = 'Too many requests. Try again in {seconds} s.';

const orUnavailable = <T>(answer: Promise<T>): Promise<T> =>
  answer.catch((error: unknown) => Promise.reject(unavailable(error)));

export function createCounter(shared: WindowStore | undefined, clock: { now(): number }): Counter {
  const windows = shared ?? memoryWindows({ clock });
  // Apart, so that a flood of proofs leaves room for the throttles' keys, and the reverse.
  const uses = shared ?? memoryWindows({ clock });
  const counted = new WeakMap<object, Set<string>>();

  async function hit(store: WindowStore, request: object, limits: readonly Limit[]): Promise<number> {
    const keys = counted.get(request) ?? new Set();
    const fresh = limits.filter(({ key }) => !keys.has(key));
    if (fresh.length === 0) return 0;
    const { waitMs } = await orUnavailable(store.hit(fresh));
    if (waitMs === 0) counted.set(request, new Set([...keys, ...fresh.map(({ key }) => key)]));
    return waitMs;
  }

  async function limitsOf(throttles: readonly Throttle[], attempt: Attempt): Promise<Applied[]> {
    const limits = new Map<string, Applied>();
    for (const throttle of throttles) {
      const limit = await throttle.limit(attempt);
      if (limit) limits.set(limit.key, { ...limit, message: throttle.message });
    }
    return [...limits.values()];
  }

  /** The message of the throttle with the longest wait. */
  async function messageFor(limits: Applied[]): Promise<string | undefined> {
    if (limits.every(({ message }) => message === limits[0]?.message)) return limits[0]?.message;
    const waits = await orUnavailable(Promise.all(limits.map((limit) => windows.peek([limit]))));
    return limits[waits.indexOf(Math.max(...waits))]?.message;
  }

  async function refuseIfWaiting(waitMs: number, limits: Applied[]): Promise<void> {
    if (waitMs === 0) return;
    const seconds = Math.ceil(waitMs / 1000);
    const message = ((await messageFor(limits)) ?? MESSAGE).replaceAll('{seconds}', String(seconds));
    throw new Refusal(429, 'throttled', message, {
      values: { seconds },
      headers: { 'Retry-After': String(seconds) },
    });
  }

  return {
    async count(throttles, attempt) {
      const limits = await limitsOf(throttles, attempt);
      await refuseIfWaiting(await hit(windows, attempt.request.native, limits), limits);
    },
    async peek(throttles, attempt) {
      const limits = await limitsOf(throttles, attempt);
      if (limits.length > 0) await refuseIfWaiting(await orUnavailable(windows.peek(limits)), limits);
    },
    async isFirstUse(request, key, periodMs) {
      return (await hit(uses, request, [{ key: `guard-once:${key}`, limit: 1, periodMs }])) === 0;
    },
  };
}
