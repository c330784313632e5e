import { cannotStart, messageOf } from '../../base/errors.js';
import type { Connection } from './connect.js';

const CAUSES: [reply: RegExp, cause: string][] = [
  [
    /^(CROSSSLOT|CLUSTERDOWN|MOVED)/,
    'runs in cluster mode, which Sallyport does not support. Use a Redis with cluster-enabled no, and Sentinel for failover',
  ],
  [
    /^(READONLY|MASTERDOWN)/,
    'is a read-only replica. Name the primary, or its Sentinels with a redis+sentinel:// URL',
  ],
];

/**
 * Deletes two keys that do not exist, which a cluster and a replica each refuse in their own words. INFO would
 * tell too, but hosted services often forbid it.
 */
export async function refuseUnfit({ client, call, prefix }: Connection): Promise<void> {
  const reply = await call(() => client.del(`${prefix}none:a`, `${prefix}none:b`).then(String, messageOf));
  const cause = CAUSES.find(([pattern]) => pattern.test(reply))?.[1];
  if (cause) throw cannotStart(`Redis at redis_url ${cause}.`);
}
