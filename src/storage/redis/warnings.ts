import type { Redis } from 'ioredis';

/** Hosted services often forbid a command, which is no fault of the connection. */
async function unlessRefused<T>(reply: Promise<T>): Promise<T | undefined> {
  try {
    return await reply;
  } catch (error) {
    if (error instanceof Error && error.name === 'ReplyError') return undefined;
    throw error;
  }
}

export async function redisWarnings(client: Redis): Promise<string[]> {
  const info = (await unlessRefused(client.info())) ?? '';
  const field = (name: string): string | undefined => new RegExp(`^${name}:(\\S*)`, 'm').exec(info)?.[1];
  const [appendOnly, policy] = [field('aof_enabled'), field('maxmemory_policy')];
  const warnings: string[] = [];

  if (appendOnly === undefined || policy === undefined) {
    warnings.push(
      'Redis does not report its settings. Check that it has appendonly yes and maxmemory-policy noeviction.',
    );
  }
  if (appendOnly === '0') {
    const save = await unlessRefused(client.config('GET', 'save'));
    warnings.push(
      save && Object.values(save).includes('')
        ? 'Redis has no persistence, so restarting it signs everyone out. Set appendonly yes.'
        : 'Redis has no append-only persistence, so a crash loses the sign-ins since its last snapshot, and forgets which codes and refresh tokens were used. Set appendonly yes.',
    );
  }
  if (policy !== undefined && policy !== 'noeviction' && field('maxmemory') !== '0') {
    warnings.push(
      `Redis may evict keys (${policy}), which signs people out and resets rate limits. Set maxmemory-policy noeviction.`,
    );
  }
  return warnings;
}
