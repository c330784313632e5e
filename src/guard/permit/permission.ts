import type { Attempt, Awaitable } from '../access.js';
import { demand, isRecord } from '../options.js';

interface Wording {
  /** For the 403 when this permission refuses. */
  message?: string;
  code?: string;
}

/** A test of the request, of a loaded object, or of both. */
export interface Rule extends Wording {
  check?(attempt: Attempt): Awaitable<boolean | undefined>;
  checkObject?(attempt: Attempt, object: unknown): Awaitable<boolean | undefined>;
  /** The scopes that would satisfy it, for the `insufficient_scope` challenge. */
  scopes?: readonly string[];
}

export interface Combination extends Wording {
  operator: 'and' | 'or' | 'not';
  parts: readonly Permission[];
}

export type Permission = Rule | Combination;

export type Denial = Pick<Rule, 'message' | 'code' | 'scopes'>;

/** Until the object is loaded, a rule about it is neither met nor broken, and nor is its negation. */
export type Verdict = 'allowed' | 'undecided' | Denial;

function demandPermission(value: unknown): void {
  const usable =
    isRecord(value) &&
    (value.operator || [value.check, value.checkObject].some((test) => typeof test === 'function'));
  demand(usable, 'expected a permission, such as allowAny, hasScope("read") or { check(attempt) { … } }');
}

function combine(operator: Combination['operator'], parts: Permission[]): Permission {
  demand(parts.length > 0, `${operator}() needs at least one permission`);
  parts.forEach(demandPermission);
  return { operator, parts };
}

export const and = (...parts: Permission[]): Permission => combine('and', parts);
export const or = (...parts: Permission[]): Permission => combine('or', parts);
export const not = (part: Permission): Permission => combine('not', [part]);

export function withMessage(permission: Permission, message: string, code?: string): Permission {
  return { ...and(permission), message, code };
}

export function needsObject(permission: Permission): boolean {
  return 'operator' in permission ? permission.parts.some(needsObject) : permission.checkObject !== undefined;
}

async function judgeRule(rule: Rule, attempt: Attempt, object: unknown): Promise<Verdict> {
  if (rule.check && !(await rule.check(attempt))) return rule;
  if (!rule.checkObject) return 'allowed';
  if (object === undefined) return 'undecided';
  return (await rule.checkObject(attempt, object)) ? 'allowed' : rule;
}

async function judgeParts(
  { operator, parts }: Combination,
  attempt: Attempt,
  object: unknown,
): Promise<Verdict> {
  const verdicts: Verdict[] = [];
  for (const part of parts) {
    const verdict = await judge(part, attempt, object);
    if (operator === 'and' && typeof verdict === 'object') return verdict;
    if (operator === 'or' && verdict === 'allowed') return verdict;
    verdicts.push(verdict);
  }
  if (verdicts.includes('undecided')) return 'undecided';
  if (operator === 'not') return verdicts[0] === 'allowed' ? {} : 'allowed';
  // Every part of an `and` allowed, or every part of an `or` refused.
  return verdicts.find((verdict) => typeof verdict === 'object' && verdict.message) ?? verdicts[0] ?? {};
}

/** `object` is undefined while none is loaded. */
export async function judge(permission: Permission, attempt: Attempt, object?: unknown): Promise<Verdict> {
  if (!('operator' in permission)) return judgeRule(permission, attempt, object);
  const verdict = await judgeParts(permission, attempt, object);
  if (typeof verdict === 'string') return verdict;
  const { message = verdict.message, code = verdict.code } = permission;
  return { message, code, scopes: verdict.scopes };
}
