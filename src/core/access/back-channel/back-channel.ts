import type { AuditEvent } from '../../../storage/contract/audit.js';
import type { StateTable } from '../../../storage/contract/state.js';
import type { Apps } from '../../apps/apps.js';
import { hasSessionId, type Client } from '../../apps/clients/client.js';
import { subjectFor } from '../../apps/clients/subject.js';
import type { Follower } from '../../platform/audit/audit.js';
import type { JobHandler } from '../../platform/jobs/runner.js';
import type { Platform } from '../../platform/platform.js';
import { WITHDRAWS, type Session, type Sessions, type SignedIn } from '../sessions/sessions.js';
import type { Grants } from '../tokens/grants.js';
import { deliverLogout, type Logout } from './logout-token.js';

/** That an app has signed a person in through a browser session. */
interface Membership {
  session: string;
  logout: Logout;
}

/** Events after which some of an account's sessions may be gone. */
const ENDS_SESSIONS =
  /^(session\.|password\.|second_factor\.reset|credential\.disowned|account\.(disabled|deleted)|consent\.withdrawn)/;

type Parts = Pick<
  Platform,
  'config' | 'issuer' | 'clock' | 'log' | 'keyring' | 'directory' | 'state' | 'jobs' | 'outbound'
> &
  Pick<Apps, 'clients' | 'keys'> & { sessions: Sessions; grants: Grants };

/** OpenID Connect Back-Channel Logout: tells apps when a session that they signed in through has ended. */
export class BackChannel {
  readonly delivery: JobHandler<Logout> = { run: (logout) => deliverLogout(this.core, logout) };
  readonly telling: Follower = {
    wants: ({ type }) => ENDS_SESSIONS.test(type) || WITHDRAWS.test(type),
    handle: (event) => this.#tell(event),
  };
  readonly #table: StateTable<Membership>;

  constructor(private readonly core: Parts) {
    this.#table = core.state.table('session-client');
  }

  /** Gives the `sid` for the client's ID tokens. Each client has its own, so that it links nobody across apps. */
  async join({ account, session }: SignedIn, client: Client): Promise<string | undefined> {
    if (!hasSessionId(client)) return undefined;
    const sid = this.core.keyring.mac('sid', `${session.sid} ${client.id}`);
    const logout = {
      clientId: client.id,
      clientStamp: client.stamp,
      sub: subjectFor(this.core, client, account.id),
      sid,
    };
    await this.#table.put(
      sid,
      { session: session.sid, logout },
      { expiresAt: this.#expiry(), owner: account.id },
    );
    return sid;
  }

  /** Whether `join` gave this `sid` to the client for this session. */
  async isSidOf(sid: string, session: Session, client: Client): Promise<boolean> {
    const member = (await this.#table.get(sid))?.value;
    return member?.session === session.sid && member.logout.clientId === client.id;
  }

  /** An app that keeps refreshing is still signed in, and must still be told. */
  async keep(sid: string): Promise<void> {
    await this.#table.extend(sid, this.#expiry());
  }

  async #tell({ type, at, accountId = '', clientId, details }: AuditEvent): Promise<void> {
    const members = await this.#table.listByOwner(accountId);
    if (members.length === 0) return;
    const account = await this.core.directory.accounts.find('id', accountId);
    const live = account ? await this.core.sessions.list(account) : [];
    // This may run late, when the person has allowed the app again.
    const grants = account && type === 'consent.withdrawn' ? await this.core.grants.list(account) : [];
    const renewed = grants.filter((grant) => grant.clientId === clientId && grant.createdAt > at);
    const ended = ({ session, logout }: Membership): boolean => {
      if (type === 'consent.withdrawn')
        return logout.clientId === clientId && !renewed.some(({ sid }) => sid === session);
      return 'device_id' in details
        ? session === details['device_id']
        : !live.some(({ sid }) => sid === session);
    };
    for (const { id, value } of members.filter((entry) => ended(entry.value))) {
      await this.#queue(value.logout);
      await this.#table.discard(id);
    }
  }

  #expiry(): number {
    const { clock, config } = this.core;
    return clock.now() + Math.max(config.lifetimes.session, config.lifetimes.refresh_token);
  }

  /** The lane is the receiver's, as anybody may be able to register many clients for one. */
  async #queue(logout: Logout): Promise<void> {
    const { clients, jobs, log } = this.core;
    const uri = (await clients.find(logout.clientId))?.metadata.backchannel_logout_uri;
    if (!uri) return;
    const lane = new URL(uri).origin;
    if (!(await jobs.isFull('logout', lane))) return jobs.enqueue('logout', logout, lane);
    log.warn({ client_id: logout.clientId }, 'A logout was dropped, because outbound.max_backlog is reached');
  }
}
