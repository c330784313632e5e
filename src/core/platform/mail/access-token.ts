import { MINUTE, SECOND, type Clock } from '../../../base/clock.js';
import type { MailSettings } from '../../../config/mail.js';
import { reasonOf } from '../../../base/reason.js';
import type { ForwardProxy } from '../forward-proxy.js';

export class MailTokenError extends Error {}

/** The token with which to sign in to the mail server, from the client credentials grant. */
export class MailToken {
  #held: { token: Promise<string>; until: number } | undefined;

  constructor(
    private readonly settings: NonNullable<MailSettings['oauth']>,
    private readonly proxy: ForwardProxy,
    private readonly clock: Clock,
  ) {}

  /** Callers at the same moment share one request. A failure is not kept. */
  get(): Promise<string> {
    if (this.#held && this.#held.until > this.clock.now()) return this.#held.token;
    const held = {
      until: Infinity,
      token: this.#request().then(
        ({ access_token, expires_in = 0 }): string => {
          held.until = this.clock.now() + expires_in * SECOND - 2 * MINUTE;
          return access_token;
        },
        (error: unknown): never => {
          held.until = 0;
          throw new MailTokenError(`No token could be had for mail.oauth: ${reasonOf(error).join(': ')}`);
        },
      ),
    };
    this.#held = held;
    return held.token;
  }

  forget(): void {
    this.#held = undefined;
  }

  async #request(): Promise<{ access_token: string; expires_in?: number }> {
    const oauth = await import('openid-client');
    const { tenant, token_url, client_id, client_secret, scope } = this.settings;
    const endpoint = token_url ?? `https://login.microsoftonline.com/${tenant}/oauth2/v2.0/token`;
    const server = { issuer: new URL(endpoint).origin, token_endpoint: endpoint };
    const configuration = new oauth.Configuration(server, client_id, client_secret);
    configuration.timeout = 15;
    configuration[oauth.customFetch] = this.proxy.fetch;
    if (/^http:/i.test(endpoint)) oauth.allowInsecureRequests(configuration);
    return oauth.clientCredentialsGrant(configuration, { scope });
  }
}
