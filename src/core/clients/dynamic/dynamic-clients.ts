import type { Core } from '../../core.js';
import type { Client } from '../client.js';

export class DynamicClients {
  constructor(readonly core: Core) {}

  async used(client: Client): Promise<void> {
    void client;
  }

  async sweep(): Promise<void> {}
}
