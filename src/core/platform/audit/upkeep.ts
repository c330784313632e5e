import { setImmediate as breathe } from 'node:timers/promises';
import { SECOND } from '../../../base/clock.js';
import { repeat } from '../../../base/repeat.js';
import type { Foundation } from '../foundation.js';
import type { Audit } from './audit.js';

const BATCH = 200;
const BATCHES_A_RUN = 100;

type Parts = Pick<Foundation, 'config' | 'clock' | 'log' | 'directory'> & { audit: Audit };

/** In small batches, with room for requests between them. */
async function prune({ directory, config, clock }: Parts): Promise<void> {
  const before = clock.now() - config.audit.retention;
  for (
    let round = 0;
    round < BATCHES_A_RUN && (await directory.audit.prune(before, BATCH)) === BATCH;
    round++
  )
    await breathe();
}

/** Few batches, as a server that stops waits for them. */
async function indexOlder({ directory }: Parts): Promise<void> {
  for (let round = 0; round < 20 && (await directory.audit.indexOlder(BATCH)) === BATCH; round++);
}

/** Records what floods have kept out of the log, and deletes what is older than `audit.retention`. */
export function tendAuditLog(core: Parts): { stop(): Promise<void> } {
  const tending = repeat('Tending the audit log', 2 * SECOND, core.log, async () => {
    await core.audit.recordOmissions();
    await prune(core);
    await indexOlder(core);
  });
  return {
    async stop() {
      await tending.stop();
      await core.audit.recordOmissions({ all: true });
    },
  };
}
