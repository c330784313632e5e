import type { Platform } from '../platform/platform.js';
import { Clients } from './clients/clients.js';
import { MetadataDocuments } from './clients/dynamic/documents.js';
import { DynamicClients } from './clients/dynamic/dynamic-clients.js';
import { ClientRegistration } from './clients/dynamic/registration.js';
import { ClientLimits } from './clients/limits.js';
import { Namesakes } from './clients/namesakes.js';
import { Problems } from './clients/problems/problems.js';
import { ClientRegistry } from './clients/registry.js';
import { Declarations } from './declarations/declarations.js';
import { Keys } from './keys/keys.js';
import { Resources } from './resources/resources.js';

/** Clients, the resources that they call, and the keys that sign their tokens. */
export interface Apps {
  resources: Resources;
  declarations: Declarations;
  namesakes: Namesakes;
  clients: Clients;
  clientLimits: ClientLimits;
  problems: Problems;
  dynamicClients: DynamicClients;
  clientRegistration: ClientRegistration;
  clientDocuments: MetadataDocuments;
  keys: Keys;
}

export function buildApps(platform: Platform): Apps {
  const clientRegistry = new ClientRegistry(platform);
  const base = { ...platform, clientRegistry };
  const resources = new Resources(base);
  const declarations = new Declarations({ ...base, resources });
  const namesakes = new Namesakes({ ...base, declarations });
  const clients = new Clients({ ...base, resources, declarations, namesakes });
  const clientLimits = new ClientLimits(base);
  const problems = new Problems(platform);
  const dynamicClients = new DynamicClients({ ...platform, clients });
  const clientRegistration = new ClientRegistration({ ...base, dynamicClients });
  const clientDocuments = new MetadataDocuments({ ...platform, clients, dynamicClients, clientRegistration });
  const keys = new Keys(platform);

  platform.audit.knowApps(async (id) => (await clients.find(id)) !== undefined);
  return {
    resources,
    declarations,
    namesakes,
    clients,
    clientLimits,
    problems,
    dynamicClients,
    clientRegistration,
    clientDocuments,
    keys,
  };
}
