/** Runs with the system's time, and can be moved ahead of it. */
export function movableClock() {
  let offset = 0;
  return { now: () => Date.now() + offset, advance: (ms) => void (offset += ms) };
}
