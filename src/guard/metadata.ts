import type { Authenticator } from './authenticate/authenticator.js';
import { demand } from './options.js';
import { originOf } from './request.js';

/** Members of the document, under their names in RFC 9728. They replace those that the authenticators give. */
export interface MetadataOptions {
  resource?: string;
  authorization_servers?: string[];
  scopes_supported?: string[];
  resource_name?: string;
  [member: string]: unknown;
}

export interface ResourceMetadata {
  url: string;
  path: string;
  document: Record<string, unknown>;
}

export function resourceMetadata(
  given: MetadataOptions,
  authenticators: readonly Authenticator[],
): ResourceMetadata {
  const shares = authenticators.map(({ metadata }) => metadata ?? {});
  const document: MetadataOptions = {
    ...shares.reduceRight((later, share) => ({ ...later, ...share }), {}),
    authorization_servers: [...new Set(shares.flatMap((share) => share.authorization_servers ?? []))],
    ...given,
  };
  const { resource = '' } = document;
  demand(originOf(resource), 'metadata needs an audience, or a `resource`, that is an http or https URL');
  // RFC 9728, section 3.1: the well-known part goes between the host and the path.
  const { origin, pathname, search } = new URL(resource);
  const path = `/.well-known/oauth-protected-resource${pathname === '/' ? '' : pathname}`;
  return { url: origin + path + search, path, document };
}
