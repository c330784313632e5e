import { AppError, notFound, taken } from '../../../base/errors.js';
import { parseInput } from '../../../base/input.js';
import { randomId } from '../../../base/random.js';
import { API_SCOPES, resourceSchema } from '../../../config/resource.js';
import { allItems } from '../../../storage/contract/page.js';
import type { RecordStore } from '../../../storage/contract/records.js';
import { changedFields } from '../../platform/audit/changes.js';
import type { Job } from '../../platform/jobs/jobs.js';
import type { Platform } from '../../platform/platform.js';
import { requireEditable, type Source } from '../../platform/source.js';
import { apiResource, playgroundResource } from '../built-in.js';
import type { Client } from '../clients/client.js';
import type { ClientRegistry } from '../clients/registry.js';
import { isNewerThan, type ForResources, type StampedResource } from './stamps.js';

export type KnownResource = StampedResource & { source: Source };

/** A resource that version 0.1.0 stored has no `token_type`. */
function loaded({ token_type = 'at+jwt', ...stored }: StampedResource): KnownResource {
  return { ...stored, token_type, source: 'stored' };
}

/** The APIs: those that are built in or in the config file lie, read-only, over the stored ones. */
export class Resources {
  /** The id of Sallyport's own JSON API. */
  readonly apiId: string;
  readonly #declared = new Map<string, KnownResource>();
  readonly #stored: RecordStore<StampedResource>;

  constructor(
    private readonly core: Pick<Platform, 'config' | 'issuer' | 'directory' | 'audit'> & {
      clientRegistry: ClientRegistry;
    },
  ) {
    this.#stored = core.directory.records('resources');
    const api = apiResource(core.issuer);
    this.apiId = api.id;
    for (const resource of core.config.resources)
      this.#declared.set(resource.id, { ...resource, source: 'config' });
    for (const resource of [api, playgroundResource(core)]) {
      if (resource) this.#declared.set(resource.id, { ...resource, source: 'built_in' });
    }
  }

  async find(id: string): Promise<KnownResource | undefined> {
    const declared = this.#declared.get(id);
    if (declared) return declared;
    const stored = await this.#stored.get(id);
    return stored && loaded(stored);
  }

  async get(id: string): Promise<KnownResource> {
    const resource = await this.find(id);
    if (!resource) throw notFound('There is no such resource.');
    return resource;
  }

  async list(): Promise<KnownResource[]> {
    const stored = (await allItems((page) => this.#stored.list(page))).filter(
      ({ id }) => !this.#declared.has(id),
    );
    return [...this.#declared.values(), ...stored.map(loaded)];
  }

  /** The resources that a client may ask for, in its own order. */
  idsPermittedTo({ metadata: { resources }, scopes }: Client): string[] {
    const addsApi = API_SCOPES.some((name) => scopes.includes(name)) && !resources.includes(this.apiId);
    return addsApi ? [...resources, this.apiId] : resources;
  }

  /** The id of the client's resource that a URL means. MCP clients add a final slash, as a URL parser does. */
  idMeantBy(client: Client, url: string): string {
    const ids = this.idsPermittedTo(client);
    const plain = (text: string): string => (URL.parse(text)?.href ?? text).replace(/\/$/, '');
    return ids.includes(url) ? url : (ids.find((id) => plain(id) === plain(url)) ?? url);
  }

  async permittedTo(client: Client): Promise<StampedResource[]> {
    const found = await Promise.all([...new Set(this.idsPermittedTo(client))].map((id) => this.find(id)));
    return found.filter((resource) => resource !== undefined);
  }

  /** Whether the resource that a token or a consent names by this id is still there. */
  async stands(id: string, record: ForResources): Promise<boolean> {
    const resource = await this.find(id);
    return resource !== undefined && !isNewerThan(resource, record);
  }

  /** A consent, less what it says of resources that are no longer there. */
  async withoutGone<T extends ForResources & { resources: { id: string }[] }>(consent: T): Promise<T> {
    const standing = await Promise.all(consent.resources.map(({ id }) => this.stands(id, consent)));
    return { ...consent, resources: consent.resources.filter((_, index) => standing[index]) };
  }

  /** `Declarations` says which stamp a resource of the config file has. */
  stampDeclared(id: string, stamp: string | undefined): void {
    const resource = this.#declared.get(id);
    if (resource && resource.stamp !== stamp) this.#declared.set(id, { ...resource, stamp });
  }

  async create(input: unknown): Promise<KnownResource> {
    const resource = { ...parseInput(resourceSchema, input), stamp: randomId() };
    const insert = (job: Job): Promise<boolean> => this.#stored.insert(resource, job);
    const details = { resource_id: resource.id };
    if (
      this.#declared.has(resource.id) ||
      !(await this.core.audit.act('resource.created', { details }, insert))
    )
      throw taken('id');
    return { ...resource, source: 'stored' };
  }

  /** Sets the given fields and keeps the rest. */
  async update(id: string, changes: object): Promise<KnownResource> {
    const { source, stamp, ...before } = requireEditable(await this.get(id));
    const resource = parseInput(resourceSchema, { ...before, ...changes, id });
    const replace = (job: Job): Promise<boolean> => this.#stored.replace({ ...resource, stamp }, job);
    const details = { resource_id: id, fields: changedFields(before, resource) };
    if (!(await this.core.audit.act('resource.updated', { details }, replace)))
      throw notFound('There is no such resource.');
    return { ...resource, stamp, source };
  }

  async delete(id: string): Promise<void> {
    requireEditable(await this.get(id));
    const user = (await this.core.clientRegistry.list()).find(({ metadata }) =>
      metadata.resources.includes(id),
    );
    if (user) {
      const message = `The client ${user.id} lists this resource. Change it first.`;
      throw new AppError('resource_in_use', 409, message, { values: { client: user.id } });
    }
    await this.core.audit.act('resource.deleted', { details: { resource_id: id } }, (job) =>
      this.#stored.delete(id, job),
    );
  }
}
