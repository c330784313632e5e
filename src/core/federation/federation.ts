import type { AccessWing } from '../access/access.js';
import type { People } from '../people/people.js';
import type { Platform } from '../platform/platform.js';
import { Upstreams } from './upstreams/upstreams.js';

/** Other systems that say who somebody is. */
export interface Federation {
  upstreams: Upstreams;
}

export function buildFederation(platform: Platform, people: People, access: AccessWing): Federation {
  return { upstreams: new Upstreams({ ...platform, ...people, ...access }) };
}
