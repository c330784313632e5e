import ipaddr from 'ipaddr.js';
import { DAY } from '../../../base/clock.js';
import type { MessageValues } from '../../../base/errors.js';
import { ADMIN_ROLE, isLoopback } from '../../../config/values.js';
import type { Apps } from '../../apps/apps.js';
import { nameOf } from '../../apps/clients/client.js';
import type { People } from '../../people/people.js';
import type { Platform } from '../../platform/platform.js';
import type { Translate } from '../../platform/text/messages.js';
import type { Deliveries } from '../webhooks/deliveries.js';
import { titleOf } from '../webhooks/view.js';
import type { Webhooks } from '../webhooks/webhooks.js';

/** Something that works today and should not be left so. The console and `doctor` show the same ones. */
export interface Concern {
  code: string;
  values?: MessageValues;
  /** The app that it is about. */
  clientId?: string;
  /** The webhook that it is about. */
  webhookId?: string;
}

/** Enough different people that one address for all of them is no accident. */
const CROWD = 5;

export function wordsFor({ code, values }: Concern, t: Translate): { message: string; remedy: string } {
  const key = `admin.attention.${code}`;
  return { message: t(`${key}.message`, values), remedy: t(`${key}.remedy`, values) };
}

/** A loopback issuer is somebody trying things out, for whom none of these matters. */
export function settingConcerns({ config, issuer }: Pick<Platform, 'config' | 'issuer'>): Concern[] {
  if (isLoopback(issuer)) return [];
  const secure = issuer.startsWith('https:');
  const applies = {
    plain_http: !secure,
    // Sallyport speaks plain HTTP, so an https issuer has a proxy.
    no_trusted_proxies: secure && config.trusted_proxies.length === 0,
    no_mail: config.mail.smtp_url === undefined,
    no_second_factor: config.second_factor.required_for_roles?.includes(ADMIN_ROLE) === false,
  };
  return Object.entries(applies).flatMap(([code, holds]) => (holds ? [{ code }] : []));
}

type Parts = Pick<Platform, 'issuer' | 'clock' | 'log' | 'directory' | 'state'> &
  Pick<People, 'accounts'> &
  Pick<Apps, 'clients' | 'namesakes'> & { webhooks: Webhooks; deliveries: Deliveries };

async function stateAtRisk({ state }: Parts): Promise<Concern[]> {
  return (await state.warnings()).map((warning) => ({ code: 'state_at_risk', values: { warning } }));
}

async function noAdministrator({ accounts }: Parts): Promise<Concern[]> {
  return (await accounts.hasAdministrator()) ? [] : [{ code: 'no_administrator' }];
}

async function expiringSecrets({ clients, clock }: Parts): Promise<Concern[]> {
  const now = clock.now();
  return (await clients.list()).flatMap((client) =>
    client.secrets.flatMap(({ expiresAt = Infinity }) => {
      if (expiresAt <= now || expiresAt > now + 7 * DAY) return [];
      const time = `${new Date(expiresAt).toISOString().slice(0, 16).replace('T', ' ')} UTC`;
      return [{ code: 'secret_expiring', values: { name: nameOf(client), time }, clientId: client.id }];
    }),
  );
}

async function clientsNamedAsPeople({ namesakes }: Parts): Promise<Concern[]> {
  return (await namesakes.list()).map(({ id }) => ({
    code: 'client_is_person',
    values: { id },
    clientId: id,
  }));
}

async function failingWebhooks({ deliveries, webhooks }: Parts): Promise<Concern[]> {
  const concerns: Concern[] = [];
  for (const webhook of await webhooks.list()) {
    const { last_result, waiting } = await deliveries.progressOf(webhook.id);
    if (last_result && last_result.outcome !== 'delivered')
      concerns.push({
        code: 'webhook_failing',
        values: { name: titleOf(webhook), waiting },
        webhookId: webhook.id,
      });
  }
  return concerns;
}

/** One public address may be an office. One private address is what a proxy looks like. */
async function sharedAddress({ directory, clock, issuer }: Parts): Promise<Concern[]> {
  if (isLoopback(issuer)) return [];
  const filter = { type: 'sign_in.succeeded', from: clock.now() - 7 * DAY };
  const { items } = await directory.audit.list({ limit: 50 }, filter);
  const address = items[0]?.address ?? '';
  const count = new Set(items.map(({ accountId }) => accountId)).size;
  const shared = count >= CROWD && items.every((event) => event.address === address);
  return shared && ipaddr.isValid(address) && ipaddr.process(address).range() !== 'unicast'
    ? [{ code: 'shared_address', values: { address, count } }]
    : [];
}

/** Reads, and writes nothing. A rule whose store fails becomes a concern itself, so silence means all is well. */
export async function storedConcerns(core: Parts): Promise<Concern[]> {
  const rules = [
    stateAtRisk,
    noAdministrator,
    sharedAddress,
    expiringSecrets,
    clientsNamedAsPeople,
    failingWebhooks,
  ];
  const results = await Promise.allSettled(rules.map((rule) => rule(core)));
  const found = results.flatMap((result) => (result.status === 'fulfilled' ? result.value : []));
  const failure = results.find((result) => result.status === 'rejected');
  if (!failure) return found;
  core.log.warn({ err: failure.reason as unknown }, 'Not everything could be checked');
  return [{ code: 'not_checked' }, ...found];
}
