import { z } from 'zod';
import { invalidFields } from '../../base/errors.js';
import { EVENT_TYPES } from '../../base/event-types.js';
import { parseInput } from '../../base/input.js';
import { nameOf } from '../../core/apps/clients/client.js';
import { titleOf } from '../../core/operations/webhooks/view.js';
import { loginOf } from '../../core/people/accounts/fields.js';
import { EXPORT_FORMATS, exportEvents } from '../../core/platform/audit/export.js';
import { ACTOR, eventQuerySchema, filterFor, type EventQuery } from '../../core/platform/audit/query.js';
import { eventView } from '../../core/platform/audit/view.js';
import type { Locals } from '../../core/platform/text/templates.js';
import { sendDownload } from '../../http/download.js';
import { attempt } from '../../http/page-errors.js';
import type { Page } from '../../http/page.js';
import type { AuditEvent, AuditFilter } from '../../storage/contract/audit.js';
import { fillPage } from '../../storage/contract/page.js';
import type { AdminRoute } from './route.js';

const exportSchema = eventQuerySchema.extend({ format: z.enum(EXPORT_FORMATS) });

type Typed = Record<string, string | undefined>;

function typedFilter(page: Page): Typed {
  const names = Object.keys(eventQuerySchema.shape);
  return Object.fromEntries(names.map((name) => [name, page.query(name).trim() || undefined]));
}

/** A person who acted may be given by their email, username or id. */
async function withActor({ core }: Page, typed: Typed): Promise<Typed> {
  const { actor } = typed;
  if (actor === undefined || ACTOR.test(actor)) return typed;
  const account = (await core.accounts.find(actor)) ?? (await core.accounts.findByLogin(actor));
  if (!account) throw invalidFields({ actor: { code: 'actor_unknown', message: 'is nobody here' } });
  return { ...typed, actor: `account:${account.id}` };
}

/** An account may be given by its email or username too. One that was deleted has only its id. */
async function resolve({ core }: Page, query: EventQuery): Promise<AuditFilter> {
  const { account_id: typed } = query;
  // The id comes first, as anybody could take another's id for a username.
  const isId = typed && (await core.audit.list({ limit: 1 }, { accountId: typed })).items.length > 0;
  const account = typed && !isId ? await core.accounts.findByLogin(typed) : undefined;
  return filterFor({ ...query, account_id: account?.id ?? typed });
}

/** The names of the accounts, clients and webhooks that still exist, by keys such as `account:<id>`. */
async function namesIn({ core }: Page, events: AuditEvent[]): Promise<Map<string, string>> {
  const names = new Map<string, string>();
  const parties = events.flatMap(({ actor, accountId = '', clientId = '' }) => [
    actor,
    `account:${accountId}`,
    `client:${clientId}`,
  ]);
  for (const party of new Set(parties)) {
    const [, kind, id = ''] = /^(account|client):(.+)$/.exec(party) ?? [];
    const account = kind === 'account' && (await core.accounts.find(id));
    const client = kind === 'client' && (await core.clients.find(id));
    if (account) names.set(party, loginOf(account));
    if (client) names.set(party, nameOf(client));
  }
  for (const webhook of await core.webhooks.list()) names.set(`webhook:${webhook.id}`, titleOf(webhook));
  return names;
}

async function show(page: Page): Promise<void> {
  const values = typedFilter(page);
  const cursor = page.query('cursor') || undefined;
  const draw = (locals: Locals, status?: number): void =>
    page.render('admin/audit/list', { events: undefined, types: EVENT_TYPES, ...locals, values }, status);
  await attempt(
    page,
    async () => {
      const filter = await resolve(page, parseInput(eventQuerySchema, await withActor(page, values)));
      const { items, next } = await fillPage((part) => page.core.audit.list(part, filter), {
        limit: 50,
        cursor,
      });
      draw({
        events: items.map(eventView),
        names: await namesIn(page, items),
        paging: { path: '/admin/audit', query: values, cursor, next },
      });
    },
    draw,
  );
}

async function download(page: Page): Promise<void> {
  const { format, ...query } = parseInput(exportSchema, {
    ...(await withActor(page, typedFilter(page))),
    format: page.query('format'),
  });
  sendDownload(page.ctx, await exportEvents(page.core, await resolve(page, query), format));
}

export const auditRoutes: AdminRoute[] = [
  { method: 'GET', path: '/admin/audit', handle: show },
  { method: 'GET', path: '/admin/audit/export', handle: download },
];
