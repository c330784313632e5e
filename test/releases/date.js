const SystemDate = Date;

/**
 * Sets this process's date, from which time runs on. The server's clock is not enough, because oidc-provider and
 * the client libraries read `Date`. Redis needs nothing: it is given the caller's time, and relative TTLs.
 */
export function setDate(time) {
  const offset = time - SystemDate.now();
  const now = () => SystemDate.now() + offset;
  globalThis.Date = new Proxy(SystemDate, {
    construct: (target, args, newTarget) =>
      Reflect.construct(target, args.length > 0 ? args : [now()], newTarget),
    get: (target, key) => (key === 'now' ? now : target[key]),
  });
}

export function restoreDate() {
  globalThis.Date = SystemDate;
}
