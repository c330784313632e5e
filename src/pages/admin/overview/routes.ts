import type { Core } from '../../../core/core.js';
import { settingConcerns, storedConcerns, wordsFor } from '../../../core/operations/doctor/attention.js';
import { reportFailure } from '../../../http/failures.js';
import type { Page } from '../../../http/page.js';
import type { AdminRoute } from '../route.js';
import { activityOf, RANGES } from './activity.js';

/** What the operator has added, leaving out what is built in. */
async function totalsOf({ accounts, clients, resources }: Core): Promise<Record<string, number>> {
  const added = (all: { source: string }[]): number =>
    all.filter(({ source }) => source !== 'built_in').length;
  const [users, apps, apis] = await Promise.all([accounts.count(), clients.list(), resources.list()]);
  return { users, clients: added(apps), resources: added(apis) };
}

async function show(page: Page): Promise<void> {
  const { core } = page;
  const { config } = core;
  const range = page.query('range') === '30d' ? '30d' : '24h';
  // This is where an operator comes when something is failing, so each part stands or falls alone.
  const part = <T>(work: Promise<T>): Promise<T | undefined> =>
    work.catch((error: unknown) => void reportFailure(core, error));

  // One at a time and first, so that neither is timed while waiting for other work.
  const stores = [
    {
      name: 'directory',
      product: config.mongodb_url ? 'MongoDB' : 'SQLite',
      ms: await part(core.health.ping('directory')),
    },
    {
      name: 'state',
      product: config.redis_url ? 'Redis' : 'SQLite',
      ms: await part(core.health.ping('state')),
    },
  ];
  const [activity, totals, stored, refusals] = await Promise.all([
    part(activityOf(page, range)),
    part(totalsOf(core)),
    storedConcerns(core),
    Promise.all([core.health.whyUnwritable('directory'), core.health.whyUnwritable('state')]),
  ]);
  const health = stores.map((store, at) => {
    const cause = refusals[at];
    return { ...store, cause, status: store.ms === undefined ? 'failing' : cause ? 'unwritable' : 'working' };
  });
  const unwritable = health
    .filter(({ status }) => status === 'unwritable')
    .map(({ product, cause = '' }) => ({ code: 'store_unwritable', values: { product, cause } }));
  page.render('admin/overview/page', {
    issuer: core.issuer,
    ranges: Object.keys(RANGES),
    concerns: [...unwritable, ...settingConcerns(core), ...stored].map((concern) => ({
      ...concern,
      ...wordsFor(concern, page.t),
    })),
    mailHost: config.mail.smtp_url && new URL(config.mail.smtp_url).host,
    ...{ range, stores: health, activity, totals },
  });
}

export const overviewRoutes: AdminRoute[] = [{ method: 'GET', path: '/admin', handle: show }];
