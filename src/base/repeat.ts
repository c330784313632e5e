import { AsyncResource } from 'node:async_hooks';
import type { Log } from './log.js';

export interface Repeating {
  /** Cuts the pause short. */
  soon(): void;
  /** Resolves once the run in progress, if any, has ended. */
  stop(): Promise<void>;
}

/** Runs background work with a pause between runs. A spell of failures is logged once. */
export function repeat(name: string, pauseMs: number, log: Log, work: () => Promise<unknown>): Repeating {
  let stopped = false;
  let failing = false;
  let hurried = false;
  let running: Promise<void> | undefined;
  let timer: NodeJS.Timeout | undefined;

  // Or the work would go on in the origin of whichever request had last hurried it.
  const start = AsyncResource.bind(() => void (running = run()));

  function schedule(): void {
    clearTimeout(timer);
    if (!stopped) timer = setTimeout(start, hurried ? 0 : pauseMs).unref();
  }

  async function run(): Promise<void> {
    hurried = false;
    try {
      await work();
      if (failing) log.info(`${name} works again`);
      failing = false;
    } catch (err) {
      if (!failing) log.warn({ err }, `${name} failed and will be retried`);
      failing = true;
    }
    running = undefined;
    schedule();
  }

  schedule();
  return {
    soon() {
      if (hurried) return;
      hurried = true;
      if (!running) schedule();
    },
    async stop() {
      stopped = true;
      clearTimeout(timer);
      await running;
    },
  };
}
