import { apiSettings, call, operatorToken } from '../../api/support.js';
import { useMailbox } from '../../support/mailbox.js';
import { useServer } from '../../support/server.js';
import { PASSWORD } from '../../support/settings.js';

/** Stores an account as version 0.1.0 did, with its address as it came. */
export async function storeAsTyped({ core }, fields) {
  const prepared = await core.accounts.prepare({ email: 'any@example.test', password: PASSWORD });
  const account = { ...prepared, emailVerified: true, ...fields };
  if (await core.directory.accounts.insert(account)) throw new Error(`${fields.email} is taken`);
  return account;
}

/** A server with a mailbox, and short ways to use it. */
export function useAddresses(settings = {}) {
  const mailbox = useMailbox();
  const server = useServer(() => ({ ...apiSettings, mail: { smtp_url: mailbox.url }, ...settings }));
  beforeEach(() => server.clock.advance(3_600_000));
  const rig = {
    mailbox,
    server,
    old: (email, more) => storeAsTyped(server, { email, ...more }),
    post: (path, body) => call(server, `POST ${path}`, { body }),
    administer: async (request, body) => call(server, request, { body, token: await operatorToken(server) }),
    signedInAs: async (email) => (await rig.post('/auth/login', { email, password: PASSWORD })).body.user?.id,
    async submit(path, fields, visitor = server.visitor()) {
      return visitor.submit(await visitor.open(path), fields);
    },
    /** Asks for a reset, and gives the id of the account that the link mailed to `recipient` is for. */
    async resetFor(email, recipient) {
      await rig.submit('/forgot', { email });
      const token = new URL((await mailbox.take(recipient, /Reset/)).link).searchParams.get('token');
      return (await server.core.recovery.read(token)).account.id;
    },
  };
  return rig;
}
