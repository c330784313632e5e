import * as oauth from 'openid-client';
import { HOUR } from '../../../base/clock.js';
import type { Upstream } from '../../../config/upstream.js';
import { appleConnector } from './apple.js';
import type { Checks, Connector, ConnectorParts, Identity, Wishes } from './connector.js';
import { upstreamFault } from './errors.js';
import { gitHubConnector } from './github.js';
import { openIdConnector } from './openid.js';

const CONNECTORS = {
  apple: appleConnector,
  github: gitHubConnector,
  google: openIdConnector,
  microsoft: openIdConnector,
  other: openIdConnector,
};

/** The second is Apple's. */
const DECLINED = ['access_denied', 'user_cancelled_authorize'];

/** All talk with one upstream. Whatever goes wrong there comes out as an `AppError`. */
export class Remote {
  readonly #connector: Connector;
  #cached: { configuration: Promise<oauth.Configuration>; until: number } | undefined;

  constructor(
    private readonly upstream: Upstream,
    private readonly redirectUri: string,
    private readonly parts: ConnectorParts,
  ) {
    this.#connector = CONNECTORS[upstream.preset ?? 'other'](upstream, parts);
  }

  async authorizationUrl({ state, nonce, verifier }: Checks, wishes: Wishes): Promise<string> {
    const configuration = await this.#configuration();
    try {
      const own = Object.entries(this.#connector.parameters(nonce, wishes, configuration));
      const url = oauth.buildAuthorizationUrl(configuration, {
        ...Object.fromEntries(own.filter((pair): pair is [string, string] => Boolean(pair[1]))),
        redirect_uri: this.redirectUri,
        state,
        code_challenge: await oauth.calculatePKCECodeChallenge(verifier),
        code_challenge_method: 'S256',
      });
      // Apple asks for spaces as %20, which every provider reads.
      url.search = url.search.replaceAll('+', '%20');
      return url.href;
    } catch (error) {
      this.#cached = undefined;
      throw upstreamFault('unreachable', this.upstream, error);
    }
  }

  /** `query` is what the browser brought back. */
  async identify(query: string, checks: Checks): Promise<Identity> {
    const callback = new URL(`${this.redirectUri}?${query}`);
    if (DECLINED.includes(callback.searchParams.get('error') ?? ''))
      throw upstreamFault('declined', this.upstream);
    const configuration = await this.#configuration();
    return this.#connector.identify(configuration, callback, checks).catch((error: unknown) => {
      throw upstreamFault('failed', this.upstream, error);
    });
  }

  /** Callers at the same moment share one discovery. A failure is not kept. */
  #configuration(): Promise<oauth.Configuration> {
    if (!this.#cached || this.#cached.until <= this.parts.clock.now()) {
      const configuration = this.#connector.configure().catch((error: unknown) => {
        this.#cached = undefined;
        throw upstreamFault('unreachable', this.upstream, error);
      });
      this.#cached = { configuration, until: this.parts.clock.now() + HOUR };
    }
    return this.#cached.configuration;
  }
}
