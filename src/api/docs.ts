import type { PageRoute } from '../http/page-app.js';
import { anyone } from '../http/permissions.js';
import { jsonSchemaOf, pathParameters, type JsonSchema } from './openapi.js';
import type { ApiRoute, RouteGroup } from './route.js';

interface Field {
  name: string;
  type: string;
  required: boolean;
  description?: string;
}

const asSchema = (value: unknown): JsonSchema =>
  (typeof value === 'object' && value && !Array.isArray(value) ? value : {}) as JsonSchema;

function typeOf(schema: JsonSchema): string {
  if (schema.enum) return schema.enum.map((value) => JSON.stringify(value)).join(' | ');
  if (schema.anyOf) return schema.anyOf.map((option) => typeOf(asSchema(option))).join(' | ');
  return schema.type === 'array'
    ? `[${typeOf(asSchema(schema.items))}]`
    : [schema.type ?? 'any'].flat().join(' | ');
}

/** One row a field, those of nested objects and lists included. */
function fieldsOf(schema: JsonSchema, prefix = ''): Field[] {
  return Object.entries(schema.properties ?? {}).flatMap(([key, value]) => {
    const [name, field] = [prefix + key, asSchema(value)];
    const inner =
      field.type === 'array' ? fieldsOf(asSchema(field.items), `${name}[].`) : fieldsOf(field, `${name}.`);
    const description = field.description ?? asSchema(field.anyOf?.[0]).description;
    return [
      { name, type: typeOf(field), required: schema.required?.includes(key) ?? false, description },
      ...inner,
    ];
  });
}

function exampleOf(route: ApiRoute, issuer: string, body: Field[]): string {
  const path = pathParameters(route).reduce(
    (text, name) => text.replace(`{${name}}`, `$${name.toUpperCase()}`),
    route.path,
  );
  const required = body
    .filter((field) => field.required && !field.name.includes('.'))
    .map(({ name }) => [name, '…']);
  return [
    `curl${route.method === 'GET' ? '' : ` -X ${route.method}`} "${issuer}/api/v1${path}"`,
    route.permission.scopes.length > 0 && '-H "Authorization: Bearer $TOKEN"',
    route.body && `--json '${JSON.stringify(route.example ?? Object.fromEntries(required))}'`,
  ]
    .filter(Boolean)
    .join(' \\\n  ');
}

function describe(route: ApiRoute, issuer: string): object {
  const body = route.body ? fieldsOf(jsonSchemaOf(route.body, 'input')) : [];
  return {
    ...route,
    query: route.query ? fieldsOf(jsonSchemaOf(route.query, 'input')) : [],
    body,
    answers: route.responses.map(([status, schema]) => ({
      status,
      fields: schema ? fieldsOf(jsonSchemaOf(schema, 'output')) : [],
    })),
    example: exampleOf(route, issuer, body),
  };
}

/** The reference, drawn from the same declarations as the OpenAPI document. */
export function apiDocsRoute(groups: RouteGroup[]): PageRoute {
  let described: object[] | undefined;
  return {
    method: 'GET',
    path: '/api/docs',
    permission: anyone,
    handle(page) {
      const { issuer } = page.core;
      described ??= groups.map(({ name, routes }) => ({
        name,
        routes: routes.map((route) => describe(route, issuer)),
      }));
      page.render('api/docs', { groups: described, resource: `${issuer}/api` });
    },
  };
}
