import { DAY, SECOND } from '../../../../base/clock.js';
import { AppError, messageOf } from '../../../../base/errors.js';
import { usesSecret } from '../../../../config/client.js';
import { limitsOf, networkOf, spend } from '../../../platform/limits.js';
import type { Platform } from '../../../platform/platform.js';
import type { Client, ClientMetadata } from '../client.js';
import type { Clients } from '../clients.js';
import { isDocumentId } from './allowance.js';
import type { DynamicClients } from './dynamic-clients.js';
import { parseDescription, readMetadata } from './metadata.js';
import type { ClientRegistration } from './registration.js';

type Parts = Pick<Platform, 'config' | 'clock' | 'log' | 'state' | 'origins' | 'outbound' | 'audit'> & {
  clients: Clients;
  dynamicClients: DynamicClients;
  clientRegistration: ClientRegistration;
};

/** Its status is 503 if the document may be sound, and only could not be had. */
export class DocumentError extends AppError {
  constructor(status: 400 | 503, reason: string) {
    super('invalid_client', status, `the client ID metadata document ${reason}`, {
      retryAfter: status === 503 ? 10 : undefined,
    });
  }
}

/** What its `Cache-Control` asks for, from a minute to a day. */
function freshFor({ headers }: Response): number {
  const control = headers.get('cache-control') ?? '';
  const seconds = /no-store|no-cache/i.test(control) ? 0 : Number(/max-age=(\d+)/i.exec(control)?.[1] ?? 900);
  return Math.min(DAY, Math.max(60, seconds) * SECOND);
}

/**
 * Clients whose id is the URL of their metadata (draft-ietf-oauth-client-id-metadata-document). The copy is stored
 * as any client is, so pages, token checks and other nodes find it and fetch nothing.
 */
export class MetadataDocuments {
  readonly #underWay = new Map<string, Promise<Client | undefined>>();

  constructor(private readonly core: Parts) {}

  /** Fetches the document if `known` is a stale copy of it, or if there is none. A failure is never kept. */
  async current(id: string, known: Client | undefined): Promise<Client | undefined> {
    const { config, clock, state, origins } = this.core;
    const due = known ? (known.dynamic?.staleAt ?? Infinity) <= clock.now() : isDocumentId(config, id);
    if (!due) return known;
    if (!this.#underWay.has(id)) {
      const key = `client-documents:${networkOf(origins)}`;
      await spend(state.windows, limitsOf([key, config.throttles.client_documents]));
    }
    const work = this.#underWay.get(id) ?? this.#renew(id, known).finally(() => this.#underWay.delete(id));
    this.#underWay.set(id, work);
    return work;
  }

  async #renew(id: string, known: Client | undefined): Promise<Client | undefined> {
    const { clock, clients, dynamicClients } = this.core;
    const response = await this.#fetch(id);
    const metadata = this.#read(id, await response.text());
    const staleAt = clock.now() + freshFor(response);
    if (known) {
      return dynamicClients.change(known, (record) => ({
        ...record,
        metadata,
        dynamic: { ...record.dynamic, staleAt },
      }));
    }
    await this.core.clientRegistration.count();
    const dynamic = { source: 'metadata_document', staleAt } as const;
    return (await dynamicClients.admit({ id, metadata, secrets: [], dynamic })) ?? clients.find(id);
  }

  /** The cause goes to the log alone: told to the caller, it would map the server's network. */
  async #fetch(id: string): Promise<Response> {
    const request = { headers: { accept: 'application/json' }, limit: 16 * 1024 };
    const response = await this.core.outbound.fetch(id, request).catch((error: unknown) => {
      this.core.log.warn({ client_id: id, reason: messageOf(error) }, 'A metadata document was not fetched');
      throw new DocumentError(503, 'could not be fetched from a public address within 5 s and 16 KiB');
    });
    const { status } = response;
    if (status === 200) return response;
    throw new DocumentError(
      status >= 500 || status === 429 ? 503 : 400,
      `was answered with status ${status}`,
    );
  }

  #read(id: string, text: string): ClientMetadata {
    let given, metadata;
    try {
      given = parseDescription(text);
      metadata = readMetadata(this.core.config, id, given, 'none');
    } catch (error) {
      throw error instanceof AppError ? new DocumentError(400, `is not valid: ${error.message}`) : error;
    }
    if (given['client_id'] !== id) throw new DocumentError(400, 'must have its own URL as client_id');
    if (usesSecret(metadata) || given['client_secret'] !== undefined)
      throw new DocumentError(400, 'is public, so it cannot use a client_secret');
    return metadata;
  }
}
