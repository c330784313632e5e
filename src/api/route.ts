import type { z } from 'zod';
import type { EventType } from '../base/event-types.js';
import type { LiveAccessToken } from '../core/access/tokens/access-tokens.js';
import type { Core } from '../core/core.js';
import type { Effect } from '../core/platform/acts/receipts.js';
import type { Protocol } from '../oidc/protocol.js';
import type { Audience } from './permissions.js';

type Output<S> = S extends z.ZodType ? z.output<S> : undefined;

/** What a handler gets. Its input has passed the route's schemas. */
export interface Call<Query = unknown, Body = unknown> {
  core: Core;
  protocol: Protocol;
  /** The caller's token, if one was sent. */
  caller: LiveAccessToken | undefined;
  isAdministrator: boolean;
  /** The path's `{id}`, or whichever is named. */
  param: (name?: string) => string;
  query: Query;
  body: Body;
  /** Picks another of the route's `responses` than the first. */
  status: (code: number) => void;
}

/** For a route that must not act twice. */
export interface Retry<C = Call> {
  /** The event that says that it has acted. */
  event: EventType;
  /** Takes the place of `handle` once it has. */
  answer?(call: C, effect: Effect): Promise<unknown>;
  /** The act ends the token that asked for it, and has no answer but 204. */
  endsToken?: true;
}

/** One declaration gives a route's validation, its permission, the shape of its answers and its documentation. */
export interface ApiRoute<
  Query extends z.ZodObject | undefined = z.ZodObject | undefined,
  Body extends z.ZodType | undefined = z.ZodType | undefined,
> {
  method: 'GET' | 'POST' | 'PATCH' | 'DELETE';
  /** Under `/api/v1`, with parameters in braces. */
  path: string;
  /** The OpenAPI `operationId`. */
  name: string;
  summary: string;
  description?: string;
  permission: Audience;
  query?: Query;
  body?: Body;
  /** A body for the documentation, where the required fields alone would not do. */
  example?: Record<string, unknown>;
  /** By status, the usual one first. Whatever a schema does not name is stripped from the answer. */
  responses: [status: number, schema: z.ZodType | null][];
  /** The media types of a route whose handler gives a `Download`. */
  downloads?: string[];
  /**
   * How a POST is retried under an `Idempotency-Key`. By default an answer is repeated, and a request that got none
   * runs again. With `false` the key is ignored.
   */
  retry?: false | Retry<Call<Output<Query>, Output<Body>>>;
  handle(call: Call<Output<Query>, Output<Body>>): Promise<unknown>;
}

export function route<
  Query extends z.ZodObject | undefined = undefined,
  Body extends z.ZodType | undefined = undefined,
>(declared: ApiRoute<Query, Body>): ApiRoute {
  return declared;
}

/** Routes under one heading of the documentation. */
export interface RouteGroup {
  name: string;
  routes: ApiRoute[];
}
