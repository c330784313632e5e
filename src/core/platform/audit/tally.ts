import { setImmediate as breathe } from 'node:timers/promises';
import { DAY, MINUTE } from '../../../base/clock.js';
import { everyItem } from '../../../storage/contract/page.js';
import type { Foundation } from '../foundation.js';
import type { Audit } from './audit.js';

type Parts = Pick<Foundation, 'directory' | 'state' | 'clock'> & { audit: Audit };
type Counts = Record<'signIns' | 'failures' | 'registrations', number>;
export type Tally = Record<keyof Counts, number[]>;

const FAILURES: readonly unknown[] = ['sign_in.failed', 'second_factor.failed'];
/** Time for a slow write, or a node whose clock is behind, to add to a step that has ended. */
const SETTLED_AFTER = 5 * MINUTE;

async function count(core: Parts, from: number, to: number): Promise<Counts> {
  const { audit } = core.directory;
  const of = (type: string): Promise<number> => audit.count({ type, from, to });
  let failures = 0;
  for (const type of FAILURES) failures += await of(String(type));
  for await (const { details } of everyItem((page) => audit.list(page, { type: 'audit.omitted', from, to })))
    if (FAILURES.includes(details['type'])) failures += Number(details['count']);
  const now = core.clock.now();
  for (const { type, count } of from <= now && now < to ? core.audit.flood.pending : [])
    if (FAILURES.includes(type)) failures += count;
  return { signIns: await of('sign_in.succeeded'), failures, registrations: await of('account.created') };
}

async function countOnce(core: Parts, from: number, to: number): Promise<Counts> {
  const now = core.clock.now();
  if (to > now - SETTLED_AFTER) return count(core, from, to);
  const settled = core.state.table<Counts>('audit-tally');
  const known = await settled.get(`${from} ${to}`);
  if (known) return known.value;
  const counts = await count(core, from, to);
  // A full store only costs counting again.
  await settled.put(`${from} ${to}`, counts, { expiresAt: now + 31 * DAY }).catch(() => undefined);
  return counts;
}

/**
 * Counts by step of time, with the failures that a flood kept out of the log. A step that is over is counted
 * once and remembered, so give a `from` that is a multiple of `stepMs`.
 */
export async function tally(
  core: Parts,
  { from, stepMs, steps }: { from: number; stepMs: number; steps: number },
): Promise<Tally> {
  const all: Counts[] = [];
  for (let step = 0; step < steps; step++) {
    all.push(await countOnce(core, from + step * stepMs, from + (step + 1) * stepMs));
    await breathe();
  }
  return {
    signIns: all.map(({ signIns }) => signIns),
    failures: all.map(({ failures }) => failures),
    registrations: all.map(({ registrations }) => registrations),
  };
}
