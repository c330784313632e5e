import { SECRET } from '../../support/settings.js';

export const NEW = 'the secret that takes the place of the first';
export const THIRD = 'a third secret, which comes after both of those';

/** The settings at each step of a change. */
export const STEP = {
  before: { secret: SECRET },
  knowing: { secret: SECRET, previous_secrets: [NEW] },
  writing: { secret: NEW, previous_secrets: [SECRET] },
  after: { secret: NEW },
};

export const byKind = (groups) => Object.fromEntries(groups.map((group) => [group.kind, group]));
