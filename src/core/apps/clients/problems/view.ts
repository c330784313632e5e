import type { Translate } from '../../../platform/text/messages.js';
import { SETTINGS, type Cause } from './problem.js';
import type { Recent } from './recent.js';

export interface ProblemView {
  cause: Cause;
  title: string;
  remedy: string;
  error: string | null;
  description: string;
  value: string | null;
  setting: string | null;
  endpoint: string | null;
  count: number;
  last_at: string;
  request_id: string | null;
}

/** A problem as the console and the JSON API show it. */
export function problemView(t: Translate, problem: Recent): ProblemView {
  const { cause, error = null, description, value = null, endpoint = null, count } = problem;
  return {
    cause,
    title: t(`admin.problems.causes.${cause}.title`),
    remedy: t(`admin.problems.causes.${cause}.remedy`),
    error,
    description,
    value,
    setting: SETTINGS[cause],
    endpoint,
    count,
    last_at: new Date(problem.lastAt).toISOString(),
    request_id: problem.requestId ?? null,
  };
}
