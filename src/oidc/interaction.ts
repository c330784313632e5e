import { subjectFor } from '../core/apps/clients/subject.js';
import { splitScope } from '../core/apps/resources/scopes.js';
import { withQuery } from '../http/local-path.js';
import type { Page } from '../http/page.js';
import { errors } from './library.js';
import type { Carried } from './policy.js';
import type { Protocol } from './protocol.js';
import type { Authorization } from './steps.js';

/** An authorization that waits for the person. */
export interface Interaction extends Authorization {
  /** The path that hands the request back to the provider, which then checks every step again. */
  resume: string;
  /** A query for the authorization endpoint that makes the same request anew, for somebody who has an account by then. */
  restart: string | undefined;
  choose(accountId: string): Promise<void>;
  deny(): Promise<void>;
}

/** It travels inside links, encoded twice more, and they must fit a proxy's limit on a request line. */
const LONGEST_RESTART = 2500;

function restartQuery(params: Record<string, unknown>): string | undefined {
  const prompt = splitScope(params['prompt'])
    .filter((name) => name !== 'create')
    .join(' ');
  const pairs = Object.entries({ ...params, prompt: prompt || [] }).flatMap(([name, value]) =>
    [value].flat().map((one): [string, string] => [name, String(one)]),
  );
  const query = new URLSearchParams(pairs).toString();
  return encodeURIComponent(encodeURIComponent(query)).length <= LONGEST_RESTART ? query : undefined;
}

/** The interaction of this page's URL. Undefined if it has ended or expired, or began in another browser. */
export async function findInteraction({ provider }: Protocol, page: Page): Promise<Interaction | undefined> {
  const { ctx, core, site } = page;
  const stored = await provider.interactionDetails(ctx.req, ctx.res).catch((error: unknown) => {
    if (!(error instanceof errors.SessionNotFound)) throw error;
  });
  if (!stored || stored.uid !== page.param('uid')) return undefined;
  const client = await core.clients.find(String(stored.params['client_id']));
  if (!client) return undefined;

  const { since, chosen, hinted } = stored.prompt.details as unknown as Carried;
  const settle = async (result: Record<string, string>): Promise<void> => {
    stored.result = result;
    await stored.persist();
  };
  return {
    client,
    params: stored.params,
    since,
    chosen,
    otherThanHinted:
      hinted !== undefined &&
      hinted !== (page.signedIn && subjectFor(core, client, page.signedIn.account.id)),
    resume: withQuery(new URL(stored.returnTo).pathname.slice(site.base.length), { app: client.id }),
    // A pushed or signed request cannot be made again without its app.
    restart:
      Reflect.get(stored, 'parJti') || stored.trusted?.length ? undefined : restartQuery(stored.params),
    choose: (accountId) => settle({ chosen: accountId }),
    deny: () => settle({ error: 'access_denied', error_description: 'the person declined' }),
  };
}

/** Whether this app's interaction is still unanswered. That does not show which browser it belongs to. */
export async function isWaiting({ provider }: Protocol, uid: string, clientId: string): Promise<boolean> {
  const stored = await provider.Interaction.find(uid);
  return stored?.params['client_id'] === clientId && !stored.result;
}
