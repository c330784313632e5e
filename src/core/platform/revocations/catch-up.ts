import { SECOND } from '../../../base/clock.js';
import type { Marks } from '../../../storage/contract/marks.js';
import type { Foundation } from '../foundation.js';
import { endTargets, type Revocation } from './targets.js';

/** State has had every revocation that was filed before this time. The mark goes back when State does. */
const WATERMARK = 'revocations-applied';
/** The watermark stays this far behind, for records that are on their way and for clocks that differ. */
export const SETTLES_IN = 30 * SECOND;
const PAGE = 200;

/** A full Redis refuses this write but still deletes. A watermark that stays behind only costs time. */
const advance = (marks: Marks, time: number): Promise<void> =>
  marks.put(WATERMARK, String(time)).catch(() => undefined);

/** Applies every revocation that State may have missed or forgotten. Any number of nodes may do so at once. */
export async function catchUp(core: Pick<Foundation, 'directory' | 'state' | 'clock'>): Promise<void> {
  const records = core.directory.records<Revocation>('revocations');
  // A watermark must not be written to another Redis than the one that had the deletions.
  const state = core.state.pinned();
  const settled = core.clock.now() - SETTLES_IN;
  let from = Math.min(Number(await state.marks.get(WATERMARK)) || 0, settled);

  for (let limit = PAGE; from < Infinity;) {
    const page = await records.dueFrom(from, limit);
    await Promise.all(page.map(({ targets }) => endTargets(state, targets)));
    const next = page[limit - 1]?.dueAt ?? Infinity;
    const reached = Math.min(next, settled);
    if (page.some(({ dueAt }) => dueAt < reached)) await advance(state.marks, reached);
    // A page whose records all have the same time leads no further.
    limit = next === from ? 2 * limit : PAGE;
    from = next;
  }
}
