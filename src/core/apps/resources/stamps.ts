import type { Resource } from '../../../config/resource.js';

/** Grants, consents and tokens copy the stamp, so they do not pass to a new resource with the same id. */
export type StampedResource = Resource & { stamp?: string };

export interface ForResources {
  resourceStamps?: string[];
}

export function stampsOf(resources: StampedResource[]): string[] | undefined {
  const stamps = resources.flatMap(({ stamp }) => stamp ?? []);
  return stamps.length > 0 ? stamps : undefined;
}

/** Whether a resource is newer than a record that names its id. One with no stamp is built in, or older than stamps. */
export function isNewerThan({ stamp }: StampedResource, { resourceStamps }: ForResources): boolean {
  return stamp !== undefined && !resourceStamps?.includes(stamp);
}
