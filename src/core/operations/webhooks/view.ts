import type { Deliveries, Progress } from './deliveries.js';
import type { Webhook } from './webhooks.js';

export interface WebhookView extends Progress {
  id: string;
  name: string | null;
  url: string;
  events: string[];
  source: Webhook['source'];
}

/** The rest of the URL may hold a secret of the receiver's. */
export const titleOf = ({ fields }: Webhook): string => fields.name ?? new URL(fields.url).host;

/** A webhook as programs and the console see it: with how its deliveries go, and without its secrets. */
export async function webhookView(
  core: { deliveries: Deliveries },
  { id, fields, source }: Webhook,
): Promise<WebhookView> {
  return {
    id,
    ...fields,
    name: fields.name ?? null,
    source,
    ...(await core.deliveries.progressOf(id)),
  };
}
