import { buildAccess, type AccessWing } from './access/access.js';
import { buildApps, type Apps } from './apps/apps.js';
import { buildFederation, type Federation } from './federation/federation.js';
import type { Metrics } from './operations/metrics/metrics.js';
import { buildOperations, type Operations } from './operations/operations.js';
import { buildPeople, type People } from './people/people.js';
import type { Foundation } from './platform/foundation.js';
import { buildPlatform, type Platform } from './platform/platform.js';

/** Every rule, once, as the entrances see it. Nothing inside `core` knows this type. */
export type Core = Platform & People & Apps & AccessWing & Federation & Operations;

/** Builds the wings from the bottom up. Each is handed only those below it. */
export function createCore(foundation: Foundation, metrics?: Metrics): Core {
  const platform = buildPlatform(foundation);
  const [people, apps] = [buildPeople(platform), buildApps(platform)];
  const access = buildAccess(platform, people, apps);
  const federation = buildFederation(platform, people, access);
  const operations = buildOperations(platform, metrics);
  return { ...platform, ...people, ...apps, ...access, ...federation, ...operations };
}
