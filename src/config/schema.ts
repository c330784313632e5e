import { z } from 'zod';
import { auditSettings } from './audit.js';
import { clientSchema } from './client.js';
import { directLogin } from './direct-login.js';
import { dynamicClientSettings } from './dynamic-clients.js';
import { lifetimes } from './lifetimes.js';
import { protocolSettings } from './protocol.js';
import { resourceSchema } from './resource.js';
import { selfServiceSettings } from './self-service.js';
import { throttles } from './throttles.js';
import { duration, line, network, webUrl } from './values.js';

const issuer = webUrl
  .refine((text) => !/[?#@]/.test(text), {
    message: 'must have no query, fragment or user name',
    abort: true,
  })
  .transform((text) => new URL(text).href.replace(/\/+$/, ''))
  .refine(
    (text) => /^(\/[\w.~-]+)*\/?$/.test(new URL(text).pathname),
    'its path may hold only letters, digits and - . _ ~',
  );

const listen = z.strictObject({
  host: line(255)
    .default('127.0.0.1')
    .describe('The IP address to listen on. `0.0.0.0` is every IPv4 address.'),
  port: z.int().min(0).max(65535).default(3000).describe('The port. 0 picks a free one.'),
});

const passwords = z.strictObject({
  min_length: z.int().min(8).max(64).default(8).describe('The fewest characters in a new password.'),
  memory_kib: z.int().min(1024).max(1_048_576).default(19_456).describe('Argon2id memory, in KiB.'),
  passes: z.int().min(1).max(20).default(2).describe('Argon2id passes.'),
  lanes: z.int().min(1).max(16).default(1).describe('Argon2id lanes.'),
  concurrency: z
    .int()
    .min(1)
    .max(64)
    .optional()
    .describe('Hashes computed at once. Default: the number of cores, at most 3.'),
  queue: z
    .int()
    .min(0)
    .max(100_000)
    .default(128)
    .describe('Hashes that may wait. Beyond it the answer is 503.'),
});

const keys = z.strictObject({
  rotate_every: duration(60_000).prefault('90d').describe('How long a key signs before the next takes over.'),
  publish_ahead: duration()
    .prefault('1h')
    .describe('How long a key is published before it may sign. Keep it above how long APIs cache the JWKS.'),
});

const branding = z.strictObject({
  name: line(80).default('Sallyport').describe('The name on every page.'),
  logo: z
    .string()
    .regex(/^(?!https?:).+\.(svg|png|jpe?g|webp)$/i, 'expected the path of an SVG, PNG, JPEG or WebP file')
    .optional()
    .describe('The path of an SVG, PNG, JPEG or WebP file.'),
  color: z
    .string()
    .regex(/^#([0-9a-f]{3}){1,2}$/i, 'expected a colour in quotes, such as "#2f54c6"')
    .default('#2f54c6')
    .describe('The colour of buttons and links. It is darkened or lightened as far as contrast needs.'),
});

const metrics = z.strictObject({
  token: z
    .string()
    .regex(
      /^[\x21-\x7E]{16,512}$/,
      'must be 16 to 512 ASCII characters with no space; `openssl rand -hex 24` makes one',
    )
    .optional()
    .describe('Turns on `/metrics`, for callers that send this as a Bearer token.'),
});

const log = z.strictObject({
  level: z
    .enum(['debug', 'info', 'warn', 'error', 'silent'])
    .default('info')
    .describe('`info` logs each request.'),
  format: z
    .enum(['auto', 'json', 'pretty'])
    .default('auto')
    .describe('`auto` is pretty on a terminal, else JSON.'),
});

const secret = z.string().min(32, 'must be at least 32 characters; `openssl rand -base64 32` makes one');

export const configSchema = z.strictObject({
  issuer: issuer
    .optional()
    .describe('The public URL, from which every other derives. Default: `http://localhost:<port>`.'),
  keep_issuer_slash: z
    .boolean()
    .default(false)
    .describe('Publishes the issuer with a final slash, for apps that already expect one.'),
  listen: listen.prefault({}),
  data_dir: line(4096).default('./data').describe('The folder of the embedded stores.'),
  secret: secret
    .optional()
    .describe(
      'Protects keys and client secrets in the stores. Default: generated into `data_dir`. Required with MongoDB or Redis.',
    ),
  previous_secrets: z
    .array(secret)
    .default([])
    .describe('Secrets that only open and verify, while you [change the secret](changing-the-secret.md).'),
  mongodb_url: z
    .string()
    .regex(/^mongodb(\+srv)?:\/\/\S+$/, 'expected a URL such as mongodb://db/sallyport')
    .optional()
    .describe('Keeps accounts, clients and keys in MongoDB instead of `data_dir`.'),
  redis_url: z
    .string()
    .regex(/^rediss?(\+sentinel)?:\/\/\S+$/, 'expected a URL such as redis://cache:6379')
    .optional()
    .describe('Keeps sessions, tokens and counters in Redis instead of `data_dir`.'),
  trusted_proxies: z
    .array(network)
    .default([])
    .describe('IP addresses or ranges whose `X-Forwarded-For` is believed. By default it is ignored.'),
  playground: z
    .boolean()
    .optional()
    .describe('Serves `/playground`. Default: on only for a loopback issuer.'),
  views_dir: line(4096)
    .optional()
    .describe('A folder whose templates, assets and messages replace the built-in ones.'),
  ...selfServiceSettings,
  direct_login: directLogin.optional(),
  ...protocolSettings,
  ...dynamicClientSettings,
  ...auditSettings,
  branding: branding.prefault({}),
  lifetimes: lifetimes.prefault({}),
  throttles: throttles.prefault({}),
  passwords: passwords.prefault({}),
  keys: keys.prefault({}),
  log: log.prefault({}),
  metrics: metrics.prefault({}),
  resources: z.array(resourceSchema).default([]).describe('The APIs that tokens are issued for.'),
  clients: z.array(clientSchema).default([]).describe('The apps, machines and APIs that talk to the server.'),
});

/** Settings as loaded: defaults applied, durations in milliseconds, paths absolute. */
export type Config = z.output<typeof configSchema>;

/** The issuer as tokens and discovery name it. URLs are built on `issuerOf`, which never ends with a slash. */
export function publishedIssuer({
  config,
  issuer,
}: {
  config: Pick<Config, 'keep_issuer_slash'>;
  issuer: string;
}): string {
  return config.keep_issuer_slash ? `${issuer}/` : issuer;
}

export function issuerOf(config: Pick<Config, 'issuer' | 'listen'>): string {
  return config.issuer ?? new URL(`http://localhost:${config.listen.port}`).origin;
}
