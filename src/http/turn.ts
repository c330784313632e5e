let turn: Promise<void> | undefined;

/**
 * Resolves once the event loop has read all that has arrived, bodies included. The requests of one turn then take
 * each step together, which costs far less than taking them one by one: the code stays in the processor's caches.
 */
export function afterReading(): Promise<void> {
  return (turn ??= new Promise((resolve) => setImmediate(() => resolve((turn = undefined)))));
}
