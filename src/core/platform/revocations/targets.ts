import type { Entry, State } from '../../../storage/contract/state.js';

/** In the order of their ending: a session goes first, so that it makes no more grants. */
const KINDS = ['session', 'grant', 'access-token', 'link'] as const;
export type Kind = (typeof KINDS)[number];

/** Which of an account's sessions and grants are meant. */
export type Choice = { accountId: string } & (
  { of: 'browser'; sid: string; offlineToo: boolean } | { of: 'everything' } | { of: 'app'; clientId: string }
);

/** A choice as it stood at one time, which spares what began later. The browsers in `sids` begin nothing more. */
export type DatedChoice = Choice & { at: number; sids: string[] };

/**
 * What a revocation ends. Ids alone would miss a cookie that was replaced before the revocation and that an older
 * State still holds. A choice alone would miss what a node with a fast clock made.
 */
export interface Targets {
  ids: Partial<Record<Kind, string[]>>;
  choice?: DatedChoice;
}

/** That something in State was ended. The Directory remembers it, because State can go back in time. */
export interface Revocation {
  id: string;
  /** When it was filed. Filing it again at a later time is always safe. */
  dueAt: number;
  /** When the last of its known targets would have expired. */
  until: number;
  targets: Targets;
}

// What a choice reads of the stored records. The rest of their shapes is the business of `access`.
interface Session {
  sid: string;
  authTime: number;
  startedAt?: number;
}
interface Grant {
  clientId: string;
  sid?: string;
  scopes: string[];
  createdAt: number;
}

type Tables = Pick<State, 'table'>;

function isWithin(choice: DatedChoice, began: number, sid?: string): boolean {
  if (choice.of === 'browser') return sid === choice.sid;
  return began < choice.at || (sid !== undefined && choice.sids.includes(sid));
}

export async function chosenSessions(state: Tables, choice: DatedChoice): Promise<Entry<Session>[]> {
  if (choice.of === 'app') return [];
  const entries = await state.table<Session>('session').listByOwner(choice.accountId);
  return entries.filter(({ value }) => isWithin(choice, value.startedAt ?? value.authTime, value.sid));
}

export async function chosenGrants(state: Tables, choice: DatedChoice): Promise<Entry<Grant>[]> {
  const entries = await state.table<Grant>('grant').listByOwner(choice.accountId);
  return entries.filter(({ value: { createdAt, sid, clientId, scopes } }) => {
    if (choice.of === 'app' && clientId !== choice.clientId) return false;
    if (choice.of === 'browser' && !choice.offlineToo && scopes.includes('offline_access')) return false;
    return isWithin(choice, createdAt, sid);
  });
}

const choosers: Partial<Record<Kind, typeof chosenSessions | typeof chosenGrants>> = {
  session: chosenSessions,
  grant: chosenGrants,
};

/** Safe to repeat at any later time. It writes nothing if the targets are gone, since a deletion waits for the disk. */
export async function endTargets(state: Tables, { ids, choice }: Targets): Promise<void> {
  for (const kind of KINDS) {
    const table = state.table(kind);
    const [chosen, named] = await Promise.all([
      choice && choosers[kind]?.(state, choice),
      Promise.all((ids[kind] ?? []).map((id) => table.get(id))),
    ]);
    const found = new Set([...(chosen ?? []), ...named].flatMap((entry) => entry?.id ?? []));
    if (found.size > 0) await table.delete([...found]);
  }
}
