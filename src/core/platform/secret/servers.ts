import { SECOND } from '../../../base/clock.js';
import { randomId } from '../../../base/random.js';
import { repeat } from '../../../base/repeat.js';
import { SERVER_SECRETS } from '../../../storage/contract/state.js';
import type { Foundation } from '../foundation.js';

/** The tags of a running server's secrets. */
export interface ServerSecrets {
  writes: string;
  opens: string[];
}

const OWNER = 'servers';
const LIFETIME = 15 * SECOND;

export async function runningServers({ state }: Pick<Foundation, 'state'>): Promise<ServerSecrets[]> {
  return (await state.table<ServerSecrets>(SERVER_SECRETS).listByOwner(OWNER)).map(({ value }) => value);
}

/** Until this is 0, whatever is moved to the current secret may be written under another again. */
export async function countOtherWriters(core: Pick<Foundation, 'state' | 'keyring'>): Promise<number> {
  return (await runningServers(core)).filter(({ writes }) => writes !== core.keyring.current.tag).length;
}

/** Keeps a note in State of which secrets this server has, so that a change of secret can wait for it. */
export async function announceSecrets({
  state,
  keyring,
  clock,
  log,
}: Pick<Foundation, 'state' | 'keyring' | 'clock' | 'log'>): Promise<{ stop(): Promise<void> }> {
  const name = 'Noting which secrets this server has';
  const [table, id] = [state.table<ServerSecrets>(SERVER_SECRETS), randomId()];
  const secrets = { writes: keyring.current.tag, opens: keyring.all.map(({ tag }) => tag) };
  const note = (): Promise<void> =>
    table.put(id, secrets, { expiresAt: clock.now() + LIFETIME, owner: OWNER });
  // A server starts on a State that is full, too.
  await note().catch((err: unknown) => log.warn({ err }, `${name} failed and will be retried`));
  const noting = repeat(name, LIFETIME / 3, log, note);
  return {
    async stop() {
      await noting.stop();
      // It lapses by itself.
      await table.discard(id).catch(() => {});
    },
  };
}
