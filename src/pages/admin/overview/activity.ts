import { DAY, HOUR } from '../../../base/clock.js';
import { tally, type Tally } from '../../../core/platform/audit/tally.js';
import type { Page } from '../../../http/page.js';
import { chartOf, type Chart } from './chart.js';

export const RANGES = {
  '24h': { stepMs: HOUR, steps: 24, format: { hour: '2-digit', minute: '2-digit', hourCycle: 'h23' } },
  '30d': { stepMs: DAY, steps: 30, format: { month: 'short', day: 'numeric' } },
} as const;

export interface Activity {
  /** When each step begins. The last is still under way. */
  times: string[];
  charts: Record<keyof Tally, Chart>;
}

export async function activityOf({ core, language }: Page, range: keyof typeof RANGES): Promise<Activity> {
  const { stepMs, steps, format } = RANGES[range];
  const from = (Math.floor(core.clock.now() / stepMs) - steps + 1) * stepMs;
  const { signIns, failures, registrations } = await tally(core, { from, stepMs, steps });
  const time = new Intl.DateTimeFormat(language, { ...format, timeZone: 'UTC' });
  return {
    times: signIns.map((_, step) => time.format(from + step * stepMs)),
    charts: { signIns: chartOf(signIns), failures: chartOf(failures), registrations: chartOf(registrations) },
  };
}
