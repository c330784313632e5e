import type { Log } from './log.js';

export interface Repeating {
  /** Resolves once the run in progress, if any, has ended. */
  stop(): Promise<void>;
}

/** Runs background work with a pause between runs. A spell of failures is logged once. */
export function repeat(name: string, pauseMs: number, log: Log, work: () => Promise<unknown>): Repeating {
  let stopped = false;
  let failing = false;
  let running = Promise.resolve();
  const timer = setTimeout(() => void (running = run()), pauseMs).unref();

  async function run(): Promise<void> {
    try {
      await work();
      if (failing) log.info(`${name} works again`);
      failing = false;
    } catch (err) {
      if (!failing) log.warn({ err }, `${name} failed and will be retried`);
      failing = true;
    }
    if (!stopped) timer.refresh();
  }

  return {
    stop() {
      stopped = true;
      clearTimeout(timer);
      return running;
    },
  };
}
