const show = JSON.stringify;
const isObject = (value) => typeof value === 'object' && value !== null && !Array.isArray(value);

/**
 * What `now` has lost of `recorded`, a line each. Objects and lists may grow, and all else must be equal. The
 * exception is a list called `needs`, which holds what a caller must give, and so may only shrink.
 */
export function breaches(recorded, now, path = []) {
  const at = path.join(' > ');
  if (now === undefined) return [`${at} is gone`];
  if (Array.isArray(recorded) && Array.isArray(now)) {
    const without = (all, some) =>
      all.map((item) => show(item)).filter((item) => !some.some((one) => show(one) === item));
    return path.at(-1) === 'needs'
      ? without(now, recorded).map((item) => `${at} now has ${item}`)
      : without(recorded, now).map((item) => `${at} has lost ${item}`);
  }
  if (isObject(recorded) && isObject(now))
    return Object.entries(recorded).flatMap(([key, value]) => breaches(value, now[key], [...path, key]));
  return recorded === now ? [] : [`${at} was ${show(recorded)} and is ${show(now)}`];
}

/** Without the keys whose value is undefined. */
export const defined = (value) => JSON.parse(show(value));

export const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));
