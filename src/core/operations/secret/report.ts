const ROTATE = 'Run `sallyport secret rotate`.';
const WAIT = 'Wait until then.';

/** Each kind, as programs know it, with its name for people and what frees it from a previous secret. */
const KINDS = {
  rotation: ['Changes of secret that are not finished', ROTATE],
  signing_keys: ['Sets of signing keys', ROTATE],
  webhook_secret: ['Webhook secrets', ROTATE],
  authenticator_seed: ['Authenticator seeds', ROTATE],
  link: ['One-time links', ROTATE],
  upload: ['Pieces of uploaded imports', ROTATE],
  playground: ['Playground visits', ROTATE],
  job: ['Jobs', 'Let a server run them, and run `sallyport secret rotate` again.'],
  interaction: ['Sign-ins in progress', WAIT],
  receipt: ['Answers kept for an Idempotency-Key', WAIT],
  user_code: ['Device user codes', WAIT],
  browser: ['Cookies and forms of open pages', WAIT],
  client_secret: ['Client secrets', 'Each moves over when its client next authenticates. Or rotate it.'],
  registration_token: [
    'Registration access tokens',
    'Each moves over when its client next reads or updates its registration.',
  ],
  recovery_codes: ['Sets of recovery codes', 'Their owners must make new ones.'],
} as const;

export type DependentKind = keyof typeof KINDS;

/** The things of one kind that are not under the current secret. */
export interface Dependents {
  kind: DependentKind;
  name: string;
  count: number;
  /** When the last of them ends by itself. Null if one never does. */
  until: string | null;
  /** Of the clients, accounts, webhooks or jobs. */
  ids: string[];
  remedy: string;
}

export class Tally {
  readonly #kinds = new Map<DependentKind, { count: number; until: number; ids: Set<string> }>();

  add({ kind, id, until = Infinity }: { kind: DependentKind; id?: string; until?: number }): void {
    const sum = this.#kinds.get(kind) ?? { count: 0, until, ids: new Set<string>() };
    this.#kinds.set(kind, {
      count: sum.count + 1,
      until: Math.max(sum.until, until),
      ids: id ? sum.ids.add(id) : sum.ids,
    });
  }

  list(): Dependents[] {
    return [...this.#kinds].map(([kind, { count, until, ids }]) => ({
      kind,
      name: KINDS[kind][0],
      count,
      until: until === Infinity ? null : new Date(until).toISOString(),
      ids: [...ids],
      remedy: KINDS[kind][1],
    }));
  }
}

export function describeDependents({ name, count, until, kind, ids }: Dependents): string {
  const holders = ids.length > 0 && ids.length < count ? ` (held by ${ids.length})` : '';
  return `${name}${kind === 'browser' ? '' : `: ${count}${holders}`}, ${until ? `until ${until}` : 'with no end date'}.`;
}
