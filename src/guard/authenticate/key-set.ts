import { createLocalJWKSet, errors, type JSONWebKeySet, type JWTVerifyGetKey } from 'jose';
import { unavailable } from '../refusal.js';
import { fetchJson } from './issuer.js';

const FRESH_MS = 5 * 60_000;
/** How long known keys outlast an issuer that cannot be reached. */
const USABLE_MS = 60 * 60_000;
/** Made-up key ids cause no more than one fetch in this time. */
const PAUSE_MS = 1000;

/**
 * The issuer's keys, followed through rotations. Unlike jose's remote set, it rides out an outage, pauses
 * after a failed fetch as after a good one, and tells an unknown key from an unreachable issuer.
 */
export function keySet(locate: () => Promise<string>): (now: () => number) => JWTVerifyGetKey {
  let known: { find: JWTVerifyGetKey; at: number } | undefined;
  let failure: unknown;
  let triedAt = -Infinity;
  let pending: Promise<void> | undefined;

  async function fetchKeys(now: () => number): Promise<void> {
    try {
      const keys: unknown = await fetchJson(await locate());
      known = { find: createLocalJWKSet(keys as JSONWebKeySet), at: now() };
      failure = undefined;
    } catch (error) {
      failure = error;
    }
    triedAt = now();
    pending = undefined;
  }

  async function refresh(now: () => number): Promise<void> {
    if (Math.abs(now() - triedAt) >= PAUSE_MS) await (pending ??= fetchKeys(now));
  }

  return (now) => async (header, token) => {
    const within = (span: number): boolean => known !== undefined && now() - known.at < span;
    if (!within(FRESH_MS)) {
      const refreshed = refresh(now);
      // During an outage, requests do not wait for each new attempt to time out.
      if (!failure || !within(USABLE_MS)) await refreshed;
    }
    if (!known || !within(USABLE_MS)) throw unavailable(failure);
    try {
      return await known.find(header, token);
    } catch (error) {
      if (!(error instanceof errors.JWKSNoMatchingKey)) throw error;
      await refresh(now);
      if (failure) throw unavailable(failure);
      return known.find(header, token);
    }
  };
}
