import { withLock } from '../../platform/locks.js';
import type { Platform } from '../../platform/platform.js';
import { countOtherWriters } from '../../platform/secret/servers.js';
import type { Client, StoredClient } from './client.js';

export type MoveParts = Pick<Platform, 'directory' | 'state' | 'clock' | 'keyring' | 'log'>;

/** Moves a stored client's keyed hashes to the current secret, when it has just shown what they are of. */
export class MoveOver {
  readonly #underWay = new Set<string>();

  constructor(private readonly core: MoveParts) {}

  /** `hashes` are those of what it showed, under each secret. This never rejects: the next use tries again. */
  async client({ id, secrets, dynamic }: Client, [current = '', ...earlier]: string[]): Promise<void> {
    const isHeld = earlier.some(
      (old) => old === dynamic?.tokenHash || secrets.some(({ hash }) => hash === old),
    );
    if (!isHeld || this.#underWay.has(current)) return;
    this.#underWay.add(current);
    try {
      // Or two nodes in the middle of a rollout would move it to and fro.
      if ((await countOtherWriters(this.core)) > 0) return;
      await this.#rewrite(id, (hash) => (earlier.includes(hash) ? current : hash));
    } catch (err) {
      this.core.log.warn({ err, client_id: id }, "A client's hash could not be moved to the current secret");
    } finally {
      this.#underWay.delete(current);
    }
  }

  #rewrite(id: string, moved: (hash: string) => string): Promise<void> {
    const clients = this.core.directory.records<StoredClient>('clients');
    return withLock(this.core, `client:${id}`, async () => {
      const client = await clients.get(id);
      if (!client) return;
      for (const secret of client.secrets) secret.hash = moved(secret.hash);
      if (client.dynamic?.tokenHash) client.dynamic.tokenHash = moved(client.dynamic.tokenHash);
      await clients.replace(client);
    });
  }
}
