import type { WindowStore } from '../../guard/throttle/window.js';
import { Acts } from './acts/acts.js';
import { Receipts } from './acts/receipts.js';
import { Audit } from './audit/audit.js';
import { ForwardProxy } from './forward-proxy.js';
import type { Foundation } from './foundation.js';
import { Jobs } from './jobs/jobs.js';
import { Links } from './links.js';
import { Mailer } from './mail/mailer.js';
import { Outbound } from './outbound.js';
import { Revocations } from './revocations/revocations.js';
import { countedDirectory } from './shares/counted-directory.js';
import { countedState } from './shares/counted-state.js';
import { Shares } from './shares/shares.js';
import { Messages } from './text/messages.js';
import { Templates } from './text/templates.js';

/** What every rule needs, and that knows nothing of people or apps. Its stores count what strangers write. */
export interface Platform extends Foundation {
  shares: Shares;
  rateWindows: WindowStore;
  jobs: Jobs;
  acts: Acts;
  receipts: Receipts;
  audit: Audit;
  revocations: Revocations;
  links: Links;
  messages: Messages;
  templates: Templates;
  proxy: ForwardProxy;
  mailer: Mailer;
  outbound: Outbound;
}

export function buildPlatform(uncounted: Foundation): Platform {
  const { config } = uncounted;
  const shares = new Shares(uncounted);
  const [state, directory] = [countedState(uncounted.state, shares), countedDirectory(uncounted, shares)];
  const base = { ...uncounted, state, directory, shares };

  const jobs = new Jobs(base);
  const acts = new Acts({ ...base, jobs });
  const receipts = new Receipts({ ...base, acts });
  const audit = new Audit({ ...base, acts, receipts });
  const revocations = new Revocations({ ...base, acts, audit });
  const links = new Links({ ...base, acts, revocations });
  const [messages, templates] = [new Messages(config.views_dir), new Templates(config.views_dir)];
  const proxy = new ForwardProxy(config.outbound);
  const mailer = new Mailer({ ...base, jobs, acts, messages, templates, proxy });
  const outbound = new Outbound(config.outbound, proxy);
  const rateWindows = state.windows;
  return {
    ...base,
    rateWindows,
    jobs,
    acts,
    receipts,
    audit,
    revocations,
    links,
    messages,
    templates,
    proxy,
    mailer,
    outbound,
  };
}
