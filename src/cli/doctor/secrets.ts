import { messageOf } from '../../base/errors.js';
import type { Core } from '../../core/core.js';
import { describeDependents } from '../../core/operations/secret/report.js';
import { surveySecrets } from '../../core/operations/secret/rotate.js';
import { outcomesOf, type Finding } from './finding.js';

const { ok, warning, fault } = outcomesOf('secret');

/** Only while a previous secret is configured, since it reads much of both stores. */
export async function checkPreviousSecrets(core: Core): Promise<Finding[]> {
  if (core.keyring.previous.length === 0) return [];
  try {
    const { dependents, unreadable } = await surveySecrets(core);
    return [
      ...(dependents.length === 0 ? [ok('Nothing in the stores needs a previous secret.')] : []),
      ...dependents.map((group) =>
        warning(
          'previous_secret_needed',
          `A previous secret is still needed. ${describeDependents(group)}`,
          group.remedy,
        ),
      ),
      ...unreadable.map(({ name, count }) =>
        warning(
          'secret_missing',
          `Some things are under a secret that is not configured. ${name}: ${count}.`,
          'List that secret under `previous_secrets`.',
        ),
      ),
    ];
  } catch (error) {
    return [fault('store_unusable', messageOf(error))];
  }
}
