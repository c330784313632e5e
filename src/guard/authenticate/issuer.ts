import { demand, demandKnown, demandNames, isRecord, listOf, type OneOrMany } from '../options.js';
import { originOf } from '../request.js';
import { ACCESS_TOKEN_OPTIONS, accessToken, type AccessTokenOptions, type Verify } from './access-token.js';
import type { Authenticator } from './authenticator.js';

const TIMEOUT_MS = 5000;

export interface IssuerOptions extends AccessTokenOptions {
  issuer: string;
  /** The id of this API's resource. A token must name it, or one of them, in `aud`. */
  audience: OneOrMany<string>;
}

export interface Issuer {
  audiences: string[];
  is(name: unknown): boolean;
  /** An endpoint from discovery, which is read once. */
  endpoint(name: string): Promise<string>;
  authenticator(verify: Verify): Authenticator;
}

/** What it throws names the address and the fault, and never a token or a secret. */
export async function fetchJson(
  url: string,
  init: RequestInit = {},
  isAnswer: (status: number, body: Record<string, unknown>) => boolean = (status) => status === 200,
): Promise<Record<string, unknown>> {
  const signal = AbortSignal.timeout(TIMEOUT_MS);
  const response = await fetch(url, { ...init, signal, redirect: 'manual' }).catch((cause: unknown) => {
    throw new Error(`${url} did not answer`, { cause });
  });
  const body: unknown = await response.json().catch(() => undefined);
  if (isRecord(body) && isAnswer(response.status, body)) return body;
  const detail = isRecord(body) ? JSON.stringify(body.error ?? '').slice(0, 60) : 'with no JSON object';
  throw new Error(`${url} answered ${response.status} ${detail}`);
}

export function openIssuer(options: IssuerOptions, ownOptions: string[]): Issuer {
  demand(originOf(options?.issuer), "issuer is required: the server's http or https URL");
  demandKnown(options, ['issuer', 'audience', ...ownOptions, ...ACCESS_TOKEN_OPTIONS]);
  const audiences = [...listOf(options.audience)];
  demandNames(audiences, "audience, the id of this API's resource,");
  const url = options.issuer.replace(/\/+$/, '');
  const is = (name: unknown): boolean => name === url || name === `${url}/` || name === options.issuer;
  let discovery: Promise<Record<string, unknown>> | undefined;

  return {
    audiences,
    is,
    async endpoint(name) {
      try {
        const document = await (discovery ??= fetchJson(`${url}/.well-known/openid-configuration`));
        // RFC 8414, section 3.3.
        if (!is(document.issuer)) throw new Error(`${url} calls itself ${JSON.stringify(document.issuer)}`);
        const endpoint = document[name];
        if (typeof endpoint !== 'string') throw new Error(`${url} publishes no ${name}`);
        return endpoint;
      } catch (error) {
        discovery = undefined;
        throw error;
      }
    },
    authenticator(verify) {
      const common = Object.fromEntries(ACCESS_TOKEN_OPTIONS.map((name) => [name, options[name]]));
      const { metadata, ...rest } = accessToken(verify, common);
      return { ...rest, metadata: { resource: audiences[0], authorization_servers: [url], ...metadata } };
    },
  };
}
