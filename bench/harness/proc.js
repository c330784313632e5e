// Readings from Linux's /proc.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';

const TICKS_PER_SECOND = Number(execFileSync('getconf', ['CLK_TCK']));

/** Empty for a process that has gone. */
function read(pid, file) {
  try {
    return readFileSync(`/proc/${pid}/${file}`, 'latin1');
  } catch (error) {
    if (error.code === 'ENOENT' || error.code === 'ESRCH') return '';
    throw error;
  }
}

/** The fields after the command's name, which may hold spaces. */
function stat(pid) {
  const line = read(pid, 'stat');
  return line.slice(line.lastIndexOf(')') + 2).split(' ');
}

export const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

/** By parentage, since PostgreSQL's children leave its process group. */
export function withDescendants(roots) {
  const all = readdirSync('/proc').filter((name) => /^\d+$/.test(name));
  const parents = all.map((pid) => [Number(pid), Number(stat(pid)[1])]);
  const found = new Set(roots);
  for (const known of found) for (const [pid, parent] of parents) if (parent === known) found.add(pid);
  return [...found];
}

/** User and system time, of every thread and of children that have ended. */
export function cpuSeconds(pids) {
  return sum(pids.flatMap((pid) => stat(pid).slice(11, 15).map(Number))) / TICKS_PER_SECOND;
}

/** `Rss` counts shared pages whole. `Pss` divides them, which suits a tree that shares its buffers. */
export function megabytes(pids, field) {
  const pattern = new RegExp(`^${field}: +(\\d+) kB`, 'm');
  return (sum(pids.map((pid) => Number(pattern.exec(read(pid, 'smaps_rollup'))?.[1] ?? 0))) * 1024) / 1e6;
}
