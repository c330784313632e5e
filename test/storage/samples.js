import { expect } from 'chai';

export const START = Date.UTC(2030, 0, 1);

export function testClock() {
  let now = START;
  return { now: () => now, advance: (ms) => void (now += ms) };
}

export function account(id, fields = {}) {
  return {
    id,
    email: null,
    emailVerified: false,
    username: null,
    externalId: null,
    passwordHash: null,
    roles: [],
    status: 'active',
    stamp: 'first',
    profile: {},
    createdAt: START,
    updatedAt: START,
    ...fields,
  };
}

export function event(number, fields = {}) {
  const id = `event-${String(number).padStart(6, '0')}`;
  return { id, at: START + number, type: 'signed_in', actor: 'system', details: {}, ...fields };
}

/** All different, even after folding, and many of them alike to a careless store. */
export const ODD_STRINGS = [
  ...['', 'a', 'a\0', 'a\0b', 'a\0c', '\x010000', '\0', '\x03a', '\ud800', '\ud801', '\udc00', '\ufffd'],
  ...[
    '\u{10ffff}',
    '😀',
    '$ne',
    '$json',
    '__proto__',
    'constructor',
    'a.b',
    'a:b',
    '*',
    '%',
    '.*',
    "';--",
    '"\\',
  ],
  'x'.repeat(320),
  `${'x'.repeat(20_000)}1`,
  `${'x'.repeat(20_000)}2`,
];

export const ODD_OBJECT = Object.fromEntries(
  ODD_STRINGS.map((text) => [text, [text, 0.1, 2 ** 53, null, {}]]),
);

/** What a parsed body or query string can hold where text is expected. */
export const NOT_TEXT = [{ $ne: null }, { $gt: '' }, ['a'], 1, true];

export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
export const together = (count, run) => Promise.all(times(count, run));
export const idsOf = (items) => items.map(({ id }) => id);

/** Gives the error with which `promise` rejects, having checked its code. */
export async function refused(promise, code) {
  const error = await promise.then(
    () => expect.fail(`expected ${code}, but it succeeded`),
    (reason) => reason,
  );
  expect(error.code, error.stack).to.equal(code);
  return error;
}

/** Walks a listing in small pages. */
export async function walk(list, limit = 2) {
  const items = [];
  let cursor;
  do {
    const page = await list({ limit, cursor });
    expect(page.items.length).to.be.within(page.next === null ? 0 : limit, limit);
    expect(page.next ?? 'last').to.match(/^[\w-]+$/);
    items.push(...page.items);
    cursor = page.next;
  } while (cursor !== null);
  return items;
}
