import { Option, type Command } from 'commander';
import { DAY } from '../base/clock.js';
import { clientView } from '../core/apps/clients/client.js';
import type { IssuedClient } from '../core/apps/clients/clients.js';
import { withCore } from './context.js';
import { duration, nameList, wordList } from './options.js';
import { print, printFields, printJson, printTable } from './terminal.js';

interface AddOptions {
  name?: string;
  redirectUri?: string[];
  postLogoutRedirectUri?: string[];
  grantType?: string[];
  scope?: string[];
  resource?: string[];
  jwksUri?: string;
  public?: boolean;
  firstParty?: boolean;
  requirePkce: boolean;
  json?: boolean;
}

function printIssued({ client, secret }: IssuedClient, json = false): void {
  if (json) return printJson({ ...clientView(client), client_secret: secret });
  printFields({ client_id: client.id, client_secret: secret });
  if (secret) print('\nKeep the secret now. It is not shown again.');
}

function add(id: string | undefined, options: AddOptions, command: Command): Promise<void> {
  return withCore(command, async (core) => {
    const issued = await core.clients.create({
      client_id: id,
      client_name: options.name,
      redirect_uris: options.redirectUri,
      post_logout_redirect_uris: options.postLogoutRedirectUri,
      grant_types: options.grantType?.filter((type) => type !== 'none'),
      scope: options.scope?.join(' '),
      resources: options.resource,
      jwks_uri: options.jwksUri,
      token_endpoint_auth_method: options.public ? 'none' : undefined,
      first_party: options.firstParty,
      require_pkce: options.requirePkce,
    });
    printIssued(issued, options.json);
  });
}

export function addClientCommands(program: Command): void {
  const clients = program
    .command('clients')
    .description('manage apps, machines and APIs that are not in the config file');

  clients
    .command('add')
    .description('create a client, and print its secret once')
    .argument('[client_id]', 'default: a random one')
    .option('--name <name>', 'the name that people see')
    .option('--redirect-uri <uri>', 'where codes may be sent; may be repeated', wordList)
    .option(
      '--post-logout-redirect-uri <uri>',
      'where people may be sent after signing out; may be repeated',
      wordList,
    )
    .option(
      '--grant-type <type>',
      'may be repeated; `none` for an API (default: authorization_code and refresh_token)',
      nameList,
    )
    .option(
      '--scope <scopes>',
      'separated by spaces (default: "openid profile email offline_access")',
      wordList,
    )
    .option('--resource <id>', 'an API that it may call; may be repeated', wordList)
    .option('--jwks-uri <url>', 'authenticate with private_key_jwt, by the keys at this URL')
    .addOption(new Option('--public', 'a browser or native app, which has no secret').conflicts('jwksUri'))
    .option('--first-party', 'your own app: people are not asked for consent')
    .option('--no-require-pkce', 'for an app with a secret or keys that sends neither PKCE nor a nonce')
    .option('--json', 'print JSON')
    .action(add);

  clients
    .command('list')
    .description('list all clients')
    .option('--json', 'print JSON')
    .action(({ json }: { json?: boolean }, command: Command) =>
      withCore(command, async (core) => {
        const items = (await core.clients.list()).map(clientView);
        if (json) printJson({ items, next: null });
        else printTable(items, ['client_id', 'client_name', 'source', 'grant_types']);
      }),
    );

  clients
    .command('rotate-secret')
    .description('give a client a new secret')
    .argument('<client_id>')
    .option(
      '--overlap <duration>',
      'how long the old secret still works (default: 1d; 0 ends it now)',
      duration,
    )
    .option('--json', 'print JSON')
    .action((id: string, { overlap = DAY, json }: { overlap?: number; json?: boolean }, command: Command) =>
      withCore(command, async (core) => printIssued(await core.clients.rotateSecret(id, overlap), json)),
    );

  clients
    .command('delete')
    .description('delete a client, with its tokens and consents')
    .argument('<client_id>')
    .action((id: string, _options, command: Command) =>
      withCore(command, async (core) => {
        await core.clients.delete(id);
        print(`Deleted ${id}.`);
      }),
    );
}
