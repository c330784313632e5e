import type { Problem } from './problem.js';

/** A problem, with how often it has come. The time and the request are the latest. */
export interface Recent extends Problem {
  value?: string;
  /** Stands for the client's id and stamp. */
  of: string;
  count: number;
  lastAt: number;
  requestId?: string;
}

export const MOST_OF_A_CLIENT = 20;
/** So that a flood of one kind leaves the other kinds in sight. */
const MOST_OF_A_CAUSE = 5;
/** In a list that several clients share. */
const MOST_IN_A_LIST = 100;

/** One list of both, the newest first, with repeats counted and the oldest beyond each bound left out. */
export function merged(newer: Recent[], older: Recent[], since: number): Recent[] {
  const distinct = new Map<string, Recent>();
  for (const one of [...newer, ...older].sort((a, b) => b.lastAt - a.lastAt)) {
    if (one.lastAt <= since) break;
    const key = [one.of, one.cause, one.error, one.endpoint, one.value, one.description].join('\n');
    const later = distinct.get(key);
    distinct.set(key, later ? { ...later, count: later.count + one.count } : one);
  }
  const taken = new Map<string, number>();
  const fits = (group: string, most: number): boolean => {
    const count = (taken.get(group) ?? 0) + 1;
    taken.set(group, count);
    return count <= most;
  };
  return [...distinct.values()]
    .filter(({ of, cause }) => fits(`${of} ${cause}`, MOST_OF_A_CAUSE) && fits(of, MOST_OF_A_CLIENT))
    .slice(0, MOST_IN_A_LIST);
}
