import { useMailbox } from '../../support/mailbox.js';
import { freePort } from '../../support/process.js';
import { startTestServer } from '../../support/server.js';

export const CONNECTIONS = '/account/connections';
const client = { client_id: 'downstream', client_secret: 'the-secret-of-the-downstream' };

/** One browser, as two visitors: `here` at the server and `there` at its upstream. */
class Traveller {
  constructor({ server, corp }) {
    this.here = server.visitor();
    this.there = corp.visitor();
  }

  /** Presses the button on the page at `from`, and gives the view of where that leads. */
  async setOut(from = '/sign-in', id = 'corp') {
    const view = await this.here.open(from);
    return view.has('[name=upstream]')
      ? this.here.submit(view, { upstream: id }, { form: 'form.panel' })
      : this.here.submit(view, {}, { form: `form[action$="/upstream/${id}/start"]` });
  }

  /** Goes as far as the URL that leads back. */
  async callback(user, from, id) {
    return (await this.there.through((await this.setOut(from, id)).url, user)).url;
  }

  async arrive(user, from, id) {
    return this.here.open(await this.callback(user, from, id));
  }

  async link(user) {
    return this.here.submit(await this.arrive(user, CONNECTIONS));
  }

  /** The login that the browser is signed in as, if any. */
  async login() {
    return (await this.here.open(CONNECTIONS)).dom.querySelector('.bar .muted')?.text;
  }
}

/** A server, its mailbox, and a second Sallyport, `corp`, which is its upstream under the ids `corp` and `staff`. */
export function useUpstream({ name = 'Corp', settings = () => ({}) } = {}) {
  const rig = { mailbox: useMailbox(), browser: () => new Traveller(rig) };
  before(async () => {
    const port = await freePort();
    const issuer = `http://127.0.0.1:${port}`;
    rig.server = await startTestServer({
      mail: { smtp_url: rig.mailbox.url },
      upstreams: [
        { id: 'corp', name, issuer, ...client },
        {
          id: 'staff',
          issuer,
          ...client,
          registration: 'closed',
          token_endpoint_auth_method: 'client_secret_basic',
        },
      ],
      ...(await settings()),
    });
    const redirect_uris = ['corp', 'staff'].map((id) => `${rig.server.issuer}/upstream/${id}/callback`);
    rig.corp = await startTestServer(
      { issuer, listen: { port }, clients: [{ ...client, redirect_uris, first_party: true }] },
      { clock: rig.server.clock },
    );
  });
  after(() => Promise.all([rig.server?.stop(), rig.corp?.stop()]));

  rig.accountOf = (login) => rig.server.core.accounts.findByLogin(login);
  rig.linksOf = ({ id }) => rig.server.core.upstreams.identities.list(id);
  return rig;
}
