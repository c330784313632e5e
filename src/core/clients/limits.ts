import { parseRate } from '../../guard/throttle/rate.js';
import type { Limit } from '../../guard/throttle/window.js';
import type { Core } from '../core.js';
import { limitsOf, networkOf, requireRoom, spend } from '../limits.js';
import { isPublic, type Client } from './client.js';

export class ClientLimits {
  constructor(private readonly core: Pick<Core, 'config' | 'state' | 'origins' | 'audit'>) {}

  /** Refuses an address that has failed too often as this client, before its credentials are looked at. */
  beforeAuthentication(client: Client | undefined): Promise<void> {
    return requireRoom(this.core.state.windows, this.#failures(client));
  }

  async authenticationFailed(client: Client | undefined): Promise<void> {
    const limits = this.#failures(client);
    if (limits.length > 0) await this.core.state.windows.hit(limits);
    await this.core.audit.record('client.authentication_failed', { clientId: client?.id });
  }

  /** Counted after authentication, so that a stranger cannot use up a confidential client's rate. */
  async beforeGrant({ id, metadata }: Client): Promise<void> {
    const rate =
      metadata.throttle === undefined ? this.core.config.throttles.client : parseRate(metadata.throttle);
    // The period is in the key because a client's rate can be changed.
    await spend(this.core.state.windows, limitsOf([`client:${rate?.periodMs}:${id}`, rate]));
  }

  /** Unknown clients share one window an address. A public client has nothing to guess. */
  #failures(client: Client | undefined): Limit[] {
    if (client && isPublic(client)) return [];
    const key = `client-failures:${networkOf(this.core.origins)} ${client?.id ?? ''}`;
    return limitsOf([key, this.core.config.throttles.client_failures]);
  }
}
