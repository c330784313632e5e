import { text } from 'node:stream/consumers';
import { Option, type Command } from 'commander';
import { AppError, notFound } from '../base/errors.js';
import type { Core } from '../core/core.js';
import { loginOf } from '../core/people/accounts/fields.js';
import { accountView } from '../core/people/accounts/view.js';
import { isClaimable } from '../core/people/accounts/ways-in.js';
import type { Account, AccountQuery } from '../storage/contract/accounts.js';
import { fillPage } from '../storage/contract/page.js';
import { withCore } from './context.js';
import { nameList, wholeNumber } from './options.js';
import { print, printError, printFields, printJson, printTable } from './terminal.js';

interface AddOptions {
  email?: string;
  username?: string;
  name?: string;
  role?: string[];
  passwordStdin?: boolean;
  json?: boolean;
}

async function findUser(core: Core, name: string): Promise<Account> {
  const account =
    (await core.accounts.find(name)) ??
    // A role or a recovery link that is meant for one address must not go to its look-alike.
    (await (name.includes('@') ? core.accounts.holderOf(name) : core.accounts.findByLogin(name)));
  if (!account) throw notFound(`No account has the email, username or id ${name}.`);
  return account;
}

async function readPassword(): Promise<string> {
  if (process.stdin.isTTY) printError('type the password, then Enter and Ctrl-D; it will be visible', 'note');
  // Only the line ending goes: spaces are part of a password.
  const password = (await text(process.stdin)).replace(/\r?\n$/, '');
  // A password field drops line breaks, so nobody could sign in with it.
  if (/[\r\n]/.test(password)) throw new AppError('invalid_input', 400, 'The password must be one line.');
  return password;
}

async function add(
  { email, username, name, role, passwordStdin, json }: AddOptions,
  command: Command,
): Promise<void> {
  const password = passwordStdin ? await readPassword() : undefined;
  await withCore(command, async (core) => {
    const account = await core.accounts.create({
      email,
      username,
      name,
      password,
      roles: role,
      emailVerified: true,
    });
    if (json) return printJson(accountView(account));
    print(`Added ${loginOf(account)} with the id ${account.id}.`);
    if (!passwordStdin)
      print(`It has no password yet. For a link that sets one: sallyport users recover ${loginOf(account)}`);
  });
}

function list({ json, ...query }: AccountQuery & { json?: boolean }, command: Command): Promise<void> {
  return withCore(command, async (core) => {
    const page = await fillPage((part) => core.accounts.list({ ...query, ...part }), query, Infinity);
    const items = page.items.map(accountView);
    if (json) return printJson({ items, next: page.next });
    printTable(items, ['id', 'email', 'username', 'roles', 'status']);
    if (page.next) printError(`there are more; add --cursor=${page.next}`, 'note');
  });
}

export function addUserCommands(program: Command): Command {
  const users = program.command('users').description('manage accounts');
  const about = (
    name: string,
    description: string,
    work: (core: Core, account: Account, command: Command) => Promise<void>,
  ): Command => {
    const command = users
      .command(name)
      .description(description)
      .argument('<user>', 'an email, a username or an id');
    return command.action((user: string) =>
      withCore(command, async (core) => work(core, await findUser(core, user), command)),
    );
  };

  users
    .command('add')
    .description('create an account, whose email counts as verified')
    .option('--email <email>', 'its email address')
    .option('--username <name>', 'its username')
    .option('--name <name>', "the person's name")
    .option('--role <role>', 'roles, separated by commas; may be repeated', nameList)
    .option('--password-stdin', 'read the password from standard input')
    .option('--json', 'print JSON')
    .action(add);

  users
    .command('list')
    .description('list accounts, the newest first')
    .option('--search <text>', 'the start of an email, a username or a name')
    .option('--role <role>', 'only holders of this role')
    .addOption(new Option('--status <status>', 'only accounts in this state').choices(['active', 'disabled']))
    .option('--limit <n>', 'accounts a page', wholeNumber(10_000), 1000)
    .option('--cursor <cursor>', "the page before's `next`")
    .option('--json', 'print JSON')
    .action(list);

  about('show', 'show an account', async (_core, account, command) => {
    (command.opts()['json'] ? printJson : printFields)(accountView(account));
  }).option('--json', 'print JSON');

  about(
    'disable',
    'stop an account from signing in, and end its sessions and tokens',
    async (core, account) => {
      print(`Disabled ${loginOf(await core.accounts.disable(account.id))}.`);
    },
  );

  about('enable', 'let a disabled account sign in again', async (core, account) => {
    print(`Enabled ${loginOf(await core.accounts.enable(account.id))}.`);
  });

  about('delete', 'delete an account for good', async (core, account) => {
    await core.accounts.delete(account.id);
    print(`Deleted ${loginOf(account)}.`);
  });

  about('set-roles', "replace an account's roles", async (core, account, command) => {
    const typed = command.args
      .slice(1)
      .flatMap((text) => (account.roles.includes(text) ? text : nameList(text)));
    const { roles } = await core.accounts.setRoles(account.id, typed);
    print(`${loginOf(account)} now has ${roles.length > 0 ? `the roles: ${roles.join(', ')}` : 'no roles'}.`);
  }).argument('[roles...]', 'the new roles, separated by spaces or commas; none removes them all');

  about(
    'recover',
    'print a link that sets a new password; it works once, within lifetimes.recovery_link',
    async (core, account) => {
      print(await core.recovery.link(account));
      if (await isClaimable(core, account))
        printError(
          'nobody has confirmed this address, so the link also removes its factors and upstream links',
          'note',
        );
    },
  );

  about(
    'reset-factors',
    "remove an account's passkeys, authenticator app and recovery codes, and end its sessions and tokens",
    async (core, account) => {
      await core.factors.reset(account.id);
      print(`Removed the passkeys and second factors of ${loginOf(account)}.`);
      if (account.passwordHash === null)
        print(`It has no password. For a link that sets one: sallyport users recover ${loginOf(account)}`);
    },
  );

  return users;
}
