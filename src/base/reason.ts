/** An OAuth client's errors hold tokens and claims, so only their messages and OAuth codes go on to the log. */
export function reasonOf(error: unknown): string[] {
  if (!(error instanceof Error)) return [];
  const code = 'error' in error && typeof error.error === 'string' ? [error.error] : [];
  const own = error instanceof SyntaxError ? 'not JSON' : error.message;
  return [own, ...code, ...reasonOf(error.cause)].map((text) => text.slice(0, 200));
}
