import * as oauth from 'openid-client';
import { HOUR, type Clock } from '../../base/clock.js';
import type { Upstream } from '../../config/upstream.js';
import type { Checks, Connector, Identity } from './connector.js';
import { upstreamFault } from './errors.js';
import { gitHubConnector } from './github.js';
import { openIdConnector } from './openid.js';

/** All talk with one upstream. Whatever goes wrong there comes out as an `AppError`. */
export class Remote {
  readonly #connector: Connector;
  #cached: { configuration: Promise<oauth.Configuration>; until: number } | undefined;

  constructor(
    private readonly upstream: Upstream,
    private readonly redirectUri: string,
    private readonly clock: Clock,
  ) {
    this.#connector = (upstream.preset === 'github' ? gitHubConnector : openIdConnector)(upstream);
  }

  async authorizationUrl({ state, nonce, verifier }: Checks, maxAge: number | undefined): Promise<string> {
    const configuration = await this.#configuration();
    try {
      return oauth.buildAuthorizationUrl(configuration, {
        ...this.#connector.parameters(nonce, maxAge),
        redirect_uri: this.redirectUri,
        state,
        code_challenge: await oauth.calculatePKCECodeChallenge(verifier),
        code_challenge_method: 'S256',
      }).href;
    } catch (error) {
      this.#cached = undefined;
      throw upstreamFault('unreachable', this.upstream, error);
    }
  }

  /** `query` is what the browser brought back. */
  async identify(query: string, checks: Checks): Promise<Identity> {
    const callback = new URL(`${this.redirectUri}?${query}`);
    if (callback.searchParams.get('error') === 'access_denied')
      throw upstreamFault('declined', this.upstream);
    const configuration = await this.#configuration();
    return this.#connector.identify(configuration, callback, checks).catch((error: unknown) => {
      throw upstreamFault('failed', this.upstream, error);
    });
  }

  /** Callers at the same moment share one discovery. A failure is not kept. */
  #configuration(): Promise<oauth.Configuration> {
    if (!this.#cached || this.#cached.until <= this.clock.now()) {
      const configuration = this.#connector.configure().catch((error: unknown) => {
        this.#cached = undefined;
        throw upstreamFault('unreachable', this.upstream, error);
      });
      this.#cached = { configuration, until: this.clock.now() + HOUR };
    }
    return this.#cached.configuration;
  }
}
