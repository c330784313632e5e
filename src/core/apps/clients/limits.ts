import { usesSecret } from '../../../config/client.js';
import { memoryWindows } from '../../../guard/throttle/memory-windows.js';
import { parseRate } from '../../../guard/throttle/rate.js';
import type { Limit, WindowStore } from '../../../guard/throttle/window.js';
import { limitsOf, networkOf, requireRoom, spend } from '../../platform/limits.js';
import type { Platform } from '../../platform/platform.js';
import { isPublic, isUnverified, type Client } from './client.js';
import { MoveOver, type MoveParts } from './move-over.js';
import type { ClientRegistry } from './registry.js';

export class ClientLimits {
  /** Counts guesses too, for when the shared store can be read but not written, as when Redis is full. */
  readonly #local: WindowStore;
  readonly #moveOver: MoveOver;

  constructor(
    private readonly core: Pick<Platform, 'config' | 'clock' | 'state' | 'origins' | 'audit'> & {
      clientRegistry: ClientRegistry;
    } & MoveParts,
  ) {
    this.#local = memoryWindows({ clock: core.clock, maxKeys: 20_000 });
    this.#moveOver = new MoveOver(core);
  }

  /**
   * Whether any of the spellings is the client's secret. A wrong one is counted, and a right one checked for room,
   * in one step each and in order of arrival, so simultaneous guesses learn no more than the limit allows.
   */
  async checkSecret(client: Client, spellings: string[]): Promise<boolean> {
    const { clientRegistry, keyring } = this.core;
    const secret = spellings.find((one) => clientRegistry.hasSecret(client, one));
    const right = secret !== undefined;
    const limits = this.#failures(client);
    for (const windows of [this.#local, this.core.state.windows])
      await (right ? requireRoom : spend)(windows, limits);
    if (
      right &&
      keyring.previous.length > 0 &&
      client.secrets.some(({ hash }) => keyring.hashIsUnder(hash) === 'previous')
    )
      await this.#moveOver.client(client, clientRegistry.hashesOf(client.id, secret));
    return right;
  }

  /** Call when the request can go no further without this client's credentials, or has shown one of its tokens. */
  speaksFor(client: Client): void {
    if (!isPublic(client) && !isUnverified(client)) this.core.origins.current.standing ??= 'back-end';
  }

  /** Spares the work of checking a signature for an address that has failed too often as this client. */
  async beforeAuthentication(client: Client): Promise<void> {
    if (!isPublic(client) && !usesSecret(client.metadata))
      await requireRoom(this.core.state.windows, this.#failures(client));
  }

  /** `counted` if `checkSecret` has done so. Beyond the limit it throws, and records nothing. */
  async authenticationFailed(client: Client | undefined, counted: boolean): Promise<void> {
    if (!counted) await spend(this.core.state.windows, this.#failures(client));
    await this.core.audit.record('client.authentication_failed', { clientId: client?.id });
  }

  /** Counted after authentication, so that a stranger cannot use up a confidential client's rate. */
  async beforeGrant({ id, metadata }: Client): Promise<void> {
    const rate =
      metadata.throttle === undefined ? this.core.config.throttles.client : parseRate(metadata.throttle);
    // The period is in the key because a client's rate can be changed.
    await spend(this.core.state.windows, limitsOf([`client:${rate?.periodMs}:${id}`, rate]));
  }

  /** Unknown clients share one window an address. */
  #failures(client: Client | undefined): Limit[] {
    const key = `client-failures:${networkOf(this.core.origins)} ${client?.id ?? ''}`;
    return limitsOf([key, this.core.config.throttles.client_failures]);
  }
}
