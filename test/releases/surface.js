import { readFileSync } from 'node:fs';
import { DETAIL_KEYS } from '../../dist/base/event-types.js';
import { createProgram } from '../../dist/cli/program.js';
import { variablesOf } from '../../dist/config/environment.js';
import { configSchema } from '../../dist/config/schema.js';
import { shapeOf } from '../../dist/config/shape.js';
import { startTestServer } from '../support/server.js';
import { defined, mapValues } from './compare.js';
import { readJson } from './folders.js';
import { routesOf } from './routes.js';

const ROOT = new URL('../../', import.meta.url);

const robot = {
  client_id: 'robot',
  client_secret: 'the-secret-of-the-robot',
  grant_types: ['client_credentials'],
  scope: 'admin',
};

/** Turns on all that adds a route or a line of discovery. */
const EVERYTHING = {
  issuer: 'https://id.example.com',
  playground: true,
  registration: 'open',
  confirm_email: false,
  dynamic_registration: 'open',
  dynamic_clients: { metadata_documents: true },
  direct_login: { client_id: 'front-end' },
  trusted_proxies: ['127.0.0.1'],
  mtls: { certificate_header: 'x-client-certificate' },
  metrics: { token: 'the-token-that-opens-the-metrics' },
  resources: [],
  clients: [robot, { client_id: 'front-end', first_party: true, grant_types: [], scope: 'account' }],
};

function settingsOf({ scalar, choices, fields, item, entry, default: value }, key = '') {
  const needs = fields && [...fields].filter(([, field]) => !field.optional).map(([name]) => name);
  const types = [scalar, item && 'list', (fields || entry) && 'mapping'].filter(Boolean);
  return [
    [key || '(top)', { types, choices, default: JSON.stringify(value), needs }],
    ...[...(fields ?? [])].flatMap(([name, field]) => settingsOf(field, key ? `${key}.${name}` : name)),
    ...(item ? settingsOf(item, `${key}[]`) : []),
    ...(entry ? settingsOf(entry, `${key}.*`) : []),
  ];
}

function flagOf({ short, required, optional, argChoices, defaultValue }) {
  return { short, takesValue: required || optional, choices: argChoices, default: defaultValue };
}

function commandsOf(command, name = command.name()) {
  const { options, registeredArguments, commands } = command;
  const described = {
    arguments: Object.fromEntries(registeredArguments.map(({ variadic }, index) => [index, { variadic }])),
    flags: Object.fromEntries(options.map((option) => [option.long, flagOf(option)])),
    needs: [
      ...registeredArguments.flatMap(({ required }, index) => (required ? `argument ${index}` : [])),
      ...options.filter(({ mandatory }) => mandatory).map(({ long }) => long),
    ],
  };
  return [[name, described], ...commands.flatMap((sub) => commandsOf(sub, `${name} ${sub.name()}`))];
}

/** Every name that a declaration file exports, which includes the types. */
function declaredNames(file) {
  const text = readFileSync(file, 'utf8');
  const matches = (pattern) => [...text.matchAll(pattern)].map(([, found]) => found);
  return [
    ...matches(/^export (?:type )?\{([^}]+)\}/gm).flatMap((list) => list.match(/\w+(?=\s*(,|$))/g)),
    ...matches(/^export (?:declare )?(?:interface|type|const|function|class) (\w+)/gm),
    ...matches(/^export \* from '(.+)\.js'/gm).flatMap((path) =>
      declaredNames(new URL(`${path}.d.ts`, file)),
    ),
  ];
}

async function exportsOf({ exports }) {
  const modules = {};
  for (const [name, { types, default: code }] of Object.entries(exports)) {
    modules[name] = code
      ? {
          ...Object.fromEntries(declaredNames(new URL(types, ROOT)).map((one) => [one, 'type'])),
          ...mapValues(await import(new URL(code, ROOT)), (value) => typeof value),
        }
      : {};
  }
  return modules;
}

async function metricsOf(server) {
  // A label shows only once its metric has been counted.
  await server.post('/oauth/token', robot, { grant_type: 'client_credentials' });
  server.core.metrics.answered({ method: 'GET', route: '/', status: 429, ms: 1 });
  const labelsOf = (values) => [...new Set(values.flatMap(({ labels }) => Object.keys(labels)))].sort();
  const metrics = await server.core.metrics.read();
  return Object.fromEntries(
    metrics.map(({ name, type, values }) => [name, { type, labels: labelsOf(values) }]),
  );
}

/** This version's public `surface`, in the form that `breaches` compares, and its `openapi` document. */
export async function readSurface() {
  const server = await startTestServer(EVERYTHING);
  try {
    const get = async (path) => (await server.fetch(path)).json();
    const discovery = await get('/.well-known/openid-configuration');
    const manifest = readJson(new URL('package.json', ROOT));
    const shape = shapeOf(configSchema);
    const surface = {
      routes: await routesOf(server, discovery),
      // What is not supported may come to be.
      discovery: mapValues(discovery, (value) => (value === false ? undefined : value)),
      settings: Object.fromEntries(settingsOf(shape)),
      variables: variablesOf(shape).map(({ name }) => name),
      bin: Object.keys(manifest.bin),
      commands: Object.fromEntries(commandsOf(createProgram())),
      exports: await exportsOf(manifest),
      metrics: await metricsOf(server),
      events: DETAIL_KEYS,
    };
    return { surface: defined(surface), openapi: await get('/api/v1/openapi.json') };
  } finally {
    await server.stop();
  }
}
