import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { findServer, requireServer } from './programs.js';
import { findProgram, startServerProcess } from './server-process.js';

export const canStartRedis = () => findProgram('redis-server') !== undefined;

/** A private, persistent Redis. `settings` override its configuration, and may be a function of its port. */
export async function startRedis(settings = {}, program = 'redis-server') {
  const server = await startServerProcess(program, ({ port }) => {
    const given = typeof settings === 'function' ? settings(port) : settings;
    const all = { bind: '127.0.0.1', port, save: '', appendonly: 'yes', ...given };
    return Object.entries(all).flatMap(([name, value]) => [`--${name}`, ...[value].flat().map(String)]);
  });
  return { ...server, url: `redis://127.0.0.1:${server.port}` };
}

export const canStartValkey = () => findServer('valkey-server') !== undefined;

export const startValkey = (settings) => startRedis(settings, requireServer('valkey-server'));

export const SENTINEL_TIMES = { 'down-after-milliseconds': 1000, 'failover-timeout': 2000 };

/** A Sentinel that watches `master` under the name `main` and can fail it over alone. */
export function startSentinel(master, moreLines = []) {
  return startServerProcess('redis-server', ({ port, folder }) => {
    const lines = [
      'bind 127.0.0.1',
      `port ${port}`,
      `sentinel monitor main 127.0.0.1 ${master.port} 1`,
      ...Object.entries(SENTINEL_TIMES).map(([name, ms]) => `sentinel ${name} main ${ms}`),
      ...moreLines,
    ];
    writeFileSync(join(folder, 'sentinel.conf'), `${lines.join('\n')}\n`);
    return [join(folder, 'sentinel.conf'), '--sentinel'];
  });
}

/** Lends a plain client to `work`. */
export async function withRedis(url, work) {
  const client = new Redis(url, { maxRetriesPerRequest: 1 });
  // The command that meets the error rejects with it.
  client.on('error', () => {});
  try {
    return await work(client);
  } finally {
    client.disconnect();
  }
}
