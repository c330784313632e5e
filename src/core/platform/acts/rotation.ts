/** One of the secrets of a client or a webhook. They are listed the newest first. */
export interface Rotating {
  expiresAt?: number;
  /** The write that stored it may have seemed to fail, and then nobody was shown it. */
  unseen?: true;
}

interface Writes<S> {
  commit(secrets: S[]): Promise<unknown>;
  confirm(secrets: S[]): Promise<unknown>;
}

/**
 * Adds a secret, and lets the one in use overlap until `until`, if that is given. A secret that nobody saw is not
 * in use, so trying again after a failed rotation does not end the one before it.
 */
export async function rotate<S extends Rotating>(
  before: S[],
  added: S,
  until: number | undefined,
  writes: Writes<S>,
): Promise<S[]> {
  const seen = before.find(({ unseen }) => !unseen);
  const inUse = before.filter((secret, index) => index === 0 || secret === seen);
  const overlapping =
    until === undefined
      ? []
      : inUse.map((secret) => ({ ...secret, expiresAt: Math.min(until, secret.expiresAt ?? until) }));
  await writes.commit([{ ...added, unseen: true }, ...overlapping]);
  const secrets = [added, ...overlapping];
  // If this fails the secret is shown all the same, and only overlaps beside its predecessor the next time.
  await writes.confirm(secrets).catch(() => {});
  return secrets;
}
