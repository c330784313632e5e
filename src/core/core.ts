import type { WindowStore } from '../guard/throttle/window.js';
import { Accounts } from './accounts/accounts.js';
import { EmailChange } from './accounts/email-change.js';
import { Links } from './accounts/links.js';
import { Recovery } from './accounts/recovery.js';
import { Registration } from './accounts/registration.js';
import { Setup } from './accounts/setup.js';
import { Acts } from './acts/acts.js';
import { Receipts } from './acts/receipts.js';
import { Audit } from './audit/audit.js';
import { BackChannel } from './back-channel/back-channel.js';
import { Clients } from './clients/clients.js';
import { MetadataDocuments } from './clients/dynamic/documents.js';
import { DynamicClients } from './clients/dynamic/dynamic-clients.js';
import { ClientRegistration } from './clients/dynamic/registration.js';
import { ClientLimits } from './clients/limits.js';
import { Namesakes } from './clients/namesakes.js';
import { Problems } from './clients/problems/problems.js';
import { ClientRegistry } from './clients/registry.js';
import { Consents } from './consents/consents.js';
import { Declarations } from './declarations/declarations.js';
import { DeviceCodes } from './devices/device-codes.js';
import { Health } from './doctor/health.js';
import { Factors } from './factors/factors.js';
import { ForwardProxy } from './forward-proxy.js';
import type { Foundation } from './foundation.js';
import { Jobs } from './jobs/jobs.js';
import { Keys } from './keys/keys.js';
import { Mailer } from './mail/mailer.js';
import { notices } from './mail/notices.js';
import { Outbound } from './outbound.js';
import { PasswordHasher } from './passwords/hasher.js';
import { Withdrawals } from './proofs/withdrawals.js';
import { Resources } from './resources/resources.js';
import { Revocations } from './revocations/revocations.js';
import { Sessions } from './sessions/sessions.js';
import { countedDirectory } from './shares/counted-directory.js';
import { countedState } from './shares/counted-state.js';
import { Shares } from './shares/shares.js';
import { HalfSignIns } from './sign-in/half-sign-ins.js';
import { SignInLimits } from './sign-in/limits.js';
import { MailedProofs } from './sign-in/mailed-proofs.js';
import { PasswordSignIn } from './sign-in/password.js';
import { SignInPolicy } from './sign-in/policy.js';
import { Messages } from './text/messages.js';
import { Templates } from './text/templates.js';
import { AccessTokens } from './tokens/access-tokens.js';
import { Artefacts } from './tokens/artefacts.js';
import { Grants } from './tokens/grants.js';
import { RefreshTokens } from './tokens/refresh-tokens.js';
import { Upstreams } from './upstreams/upstreams.js';
import { Deliveries } from './webhooks/deliveries.js';
import { Webhooks } from './webhooks/webhooks.js';

/** Every rule, once. A class names the parts that it uses with `Pick<Core, ...>`. */
export interface Core extends Foundation {
  shares: Shares;
  acts: Acts;
  receipts: Receipts;
  audit: Audit;
  messages: Messages;
  templates: Templates;
  jobs: Jobs;
  proxy: ForwardProxy;
  outbound: Outbound;
  mailer: Mailer;
  hasher: PasswordHasher;
  links: Links;
  accounts: Accounts;
  setup: Setup;
  recovery: Recovery;
  registration: Registration;
  emailChange: EmailChange;
  factors: Factors;
  upstreams: Upstreams;
  withdrawals: Withdrawals;
  policy: SignInPolicy;
  halfSignIns: HalfSignIns;
  mailedProofs: MailedProofs;
  signInLimits: SignInLimits;
  passwordSignIn: PasswordSignIn;
  sessions: Sessions;
  resources: Resources;
  clientRegistry: ClientRegistry;
  clients: Clients;
  clientLimits: ClientLimits;
  problems: Problems;
  declarations: Declarations;
  namesakes: Namesakes;
  consents: Consents;
  revocations: Revocations;
  grants: Grants;
  accessTokens: AccessTokens;
  refreshTokens: RefreshTokens;
  keys: Keys;
  backChannel: BackChannel;
  deviceCodes: DeviceCodes;
  dynamicClients: DynamicClients;
  clientRegistration: ClientRegistration;
  clientDocuments: MetadataDocuments;
  artefacts: Artefacts;
  webhooks: Webhooks;
  deliveries: Deliveries;
  health: Health;
  rateWindows: WindowStore;
}

export function createCore(foundation: Foundation): Core {
  const shares = new Shares(foundation);
  const [state, directory] = [countedState(foundation.state, shares), countedDirectory(foundation, shares)];
  // The parts refer to one another through this object. Their constructors use the foundation and `acts` alone.
  const core = { ...foundation, state, directory } as Core;
  core.acts = new Acts(core);
  const proxy = new ForwardProxy(core.config.outbound);
  const parts: Omit<Core, keyof Foundation | 'acts'> = {
    shares,
    receipts: new Receipts(core),
    audit: new Audit(core),
    messages: new Messages(core.config.views_dir),
    templates: new Templates(core.config.views_dir),
    jobs: new Jobs(core),
    proxy,
    outbound: new Outbound(core.config.outbound, proxy),
    mailer: new Mailer(core),
    hasher: new PasswordHasher(core.config.passwords),
    links: new Links(core),
    accounts: new Accounts(core),
    setup: new Setup(core),
    recovery: new Recovery(core),
    registration: new Registration(core),
    emailChange: new EmailChange(core),
    factors: new Factors(core),
    upstreams: new Upstreams(core),
    withdrawals: new Withdrawals(core),
    policy: new SignInPolicy(core),
    halfSignIns: new HalfSignIns(core),
    mailedProofs: new MailedProofs(core),
    signInLimits: new SignInLimits(core),
    passwordSignIn: new PasswordSignIn(core),
    sessions: new Sessions(core),
    resources: new Resources(core),
    clientRegistry: new ClientRegistry(core),
    clients: new Clients(core),
    clientLimits: new ClientLimits(core),
    problems: new Problems(core),
    declarations: new Declarations(core),
    namesakes: new Namesakes(core),
    consents: new Consents(core),
    revocations: new Revocations(core),
    grants: new Grants(core),
    accessTokens: new AccessTokens(core),
    refreshTokens: new RefreshTokens(core),
    keys: new Keys(core),
    backChannel: new BackChannel(core),
    deviceCodes: new DeviceCodes(core),
    dynamicClients: new DynamicClients(core),
    clientRegistration: new ClientRegistration(core),
    clientDocuments: new MetadataDocuments(core),
    artefacts: new Artefacts(core),
    webhooks: new Webhooks(core),
    deliveries: new Deliveries(core),
    health: new Health(core),
    rateWindows: state.windows,
  };
  Object.assign(core, parts);
  core.audit.knowApps(async (id) => (await core.clients.find(id)) !== undefined);
  core.audit.follow('notices', notices(core));
  core.audit.follow('sessions', core.sessions.sweeping);
  core.audit.follow('logouts', core.backChannel.telling);
  core.audit.follow('webhooks', core.deliveries.queueing);
  return core;
}
