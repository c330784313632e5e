import { randomId } from '../../../base/random.js';
import type { ClientSettings } from '../../../config/client.js';
import type { Rotating } from '../../platform/acts/rotation.js';
import type { Source } from '../../platform/source.js';

export type ClientMetadata = Omit<ClientSettings, 'client_secret'>;

export interface ClientSecret extends Rotating {
  /** A keyed hash. Secrets are random, so a slow one would add nothing. */
  hash: string;
  createdAt?: number;
}

/** What is kept about a client that described itself. */
export interface Dynamic {
  source: 'registered' | 'metadata_document';
  /** A keyed hash of its registration access token. */
  tokenHash?: string;
  /** When its document must be fetched again. */
  staleAt?: number;
  /** Whether it has ever got a token. */
  used?: boolean;
}

export interface StoredClient {
  id: string;
  /** Tokens copy it, so those of a deleted client do not pass to a new one with the same id. */
  stamp: string;
  metadata: ClientMetadata;
  /** The newest first. */
  secrets: ClientSecret[];
  createdAt?: number;
  dynamic?: Dynamic;
  /** When a dynamic client expires. */
  dueAt?: number;
}

export interface Client extends StoredClient {
  source: Source;
  scopes: string[];
  /** For a request that names no scope, if not all of `scopes`. */
  defaultScopes?: string[];
}

/** A client that version 0.1.0 stored lacks these settings, and has their defaults. */
export function withLaterSettings(stored: StoredClient): StoredClient {
  const { rotate_refresh_tokens = true, skip_logout_confirmation = false } = stored.metadata;
  return { ...stored, metadata: { ...stored.metadata, rotate_refresh_tokens, skip_logout_confirmation } };
}

export function nameOf(client: Client): string {
  return client.metadata.client_name ?? client.id;
}

/** It described itself, so its name and its addresses are nobody's word but its own. */
export function isUnverified({ source }: Pick<Client, 'source'>): boolean {
  return source === 'registered' || source === 'metadata_document';
}

/** The host that serves its metadata document, which is the one thing known about such a client. */
export function publisherOf({ id, source }: Client): string | undefined {
  return source === 'metadata_document' ? new URL(id).host : undefined;
}

export function isPublic(client: Pick<Client, 'metadata'>): boolean {
  return client.metadata.token_endpoint_auth_method === 'none';
}

/** A client that turns public starts afresh: what it got with its secret or key would now work without. */
export function restampedIfOpened<T extends StoredClient>(before: StoredClient, after: T): T {
  return isPublic(after) && !isPublic(before) ? { ...after, stamp: randomId() } : after;
}

/** Whether its ID tokens name the browser's session. */
export function hasSessionId({ metadata }: Client): boolean {
  return metadata.backchannel_logout_uri !== undefined || metadata.skip_logout_confirmation === true;
}

const webOrigins = (uris: string[]): string[] =>
  uris.filter((uri) => /^https?:/i.test(uri)).map((uri) => new URL(uri).origin);

/** The origins from which a browser may call as this client. */
export function originsOf({ metadata }: Client): string[] {
  return [...webOrigins(metadata.redirect_uris), ...metadata.allowed_origins];
}

/** Where to lead a person whose sign-in cannot go on. */
export function homeOf({ metadata, source }: Client): string | undefined {
  if (isUnverified({ source })) return undefined;
  if (metadata.client_uri) return metadata.client_uri;
  return metadata.application_type === 'web' ? webOrigins(metadata.redirect_uris)[0] : undefined;
}

export type ClientView = ClientMetadata & {
  source: Source;
  secrets: { created_at: string | null; expires_at: string | null }[];
};

/** A client as programs see it. It holds no hash. */
export function clientView({ metadata, source, secrets }: Client): ClientView {
  const time = (at?: number): string | null => (at === undefined ? null : new Date(at).toISOString());
  return {
    ...metadata,
    source,
    secrets: secrets.map(({ createdAt, expiresAt }) => ({
      created_at: time(createdAt),
      expires_at: time(expiresAt),
    })),
  };
}
