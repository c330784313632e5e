import { STATUS_CODES } from 'node:http';
import { z } from 'zod';
import type { Core } from '../core/core.js';
import { KEY_HEADER, LONGEST_KEY, takesKey } from './idempotency.js';
import { problemSchema } from './problems.js';
import type { ApiRoute, RouteGroup } from './route.js';

export type JsonSchema = z.core.JSONSchema.JSONSchema;

/** A request is described as it is written, and an answer as it is sent. */
export function jsonSchemaOf(schema: z.ZodType, io: 'input' | 'output'): JsonSchema {
  const { $schema, ...rest } = z.toJSONSchema(schema, {
    io,
    unrepresentable: 'any',
    override: ({ jsonSchema }) => {
      delete jsonSchema['kind'];
      // Later versions may add fields to an answer.
      if (io === 'output' && jsonSchema.additionalProperties === false)
        delete jsonSchema.additionalProperties;
      // OpenAPI's patterns have no flag for Unicode classes.
      if (jsonSchema.pattern?.includes('\\p{')) delete jsonSchema.pattern;
    },
  });
  return rest;
}

export function pathParameters(route: ApiRoute): string[] {
  return [...route.path.matchAll(/{(\w+)}/g)].map(([, name = '']) => name);
}

function parametersOf(route: ApiRoute): object[] {
  const { properties = {}, required = [] } = route.query ? jsonSchemaOf(route.query, 'input') : {};
  return [
    ...pathParameters(route).map((name) => ({
      name,
      in: 'path',
      required: true,
      schema: { type: 'string', minLength: 1 },
    })),
    ...(takesKey(route)
      ? [
          {
            name: KEY_HEADER,
            in: 'header',
            required: false,
            description:
              'Repeat the request with the same key, within a day, to get the first answer and no second act.',
            schema: { type: 'string', minLength: 1, maxLength: LONGEST_KEY },
          },
        ]
      : []),
    ...Object.entries(properties).map(([name, schema]) => ({
      name,
      in: 'query',
      required: required.includes(name),
      schema,
    })),
  ];
}

function operationOf(route: ApiRoute, tag: string): object {
  const { name, summary, description, permission, body } = route;
  const content = (schema: z.ZodType, io: 'input' | 'output'): object => ({
    'application/json': { schema: jsonSchemaOf(schema, io) },
  });
  const files = route.downloads && Object.fromEntries(route.downloads.map((type) => [type, {}]));
  const answers = route.responses.map(([status, schema]): [number, object] => [
    status,
    {
      description: STATUS_CODES[status],
      ...(schema && { content: content(schema, 'output') }),
      ...(files && { content: files }),
    },
  ]);
  const problem = { $ref: '#/components/responses/Problem' };
  const needsToken = permission.scopes.length > 0;
  return {
    operationId: name,
    tags: [tag],
    summary,
    description: [description, `Who may call it: ${permission.who.toLowerCase()}.`]
      .filter(Boolean)
      .join('\n\n'),
    security: needsToken ? [{ bearer: [] }] : permission.readsToken ? [{}, { bearer: [] }] : [],
    'x-scopes': permission.scopes,
    parameters: parametersOf(route),
    ...(body && { requestBody: { required: !body.safeParse({}).success, content: content(body, 'input') } }),
    responses: { ...Object.fromEntries(answers), '4XX': problem, '503': problem },
  };
}

export function openApiDocument({ issuer, config }: Core, groups: RouteGroup[]): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const { name, routes } of groups) {
    for (const route of routes)
      (paths[`/api/v1${route.path}`] ??= {})[route.method.toLowerCase()] = operationOf(route, name);
  }
  const content = { 'application/problem+json': { schema: { $ref: '#/components/schemas/Problem' } } };
  return {
    openapi: '3.1.0',
    info: { title: `${config.branding.name} API`, version: '1' },
    servers: [{ url: issuer }],
    tags: groups.map(({ name }) => ({ name })),
    paths,
    components: {
      schemas: { Problem: jsonSchemaOf(problemSchema, 'output') },
      responses: { Problem: { description: 'A problem document (RFC 9457)', content } },
      securitySchemes: {
        bearer: {
          type: 'http',
          scheme: 'bearer',
          description: `An access token for the resource ${issuer}/api, with one of the operation's x-scopes.`,
        },
      },
    },
  };
}
