import { expect } from 'chai';
import { account, event, START, times } from './samples.js';

/** Several times as many as one query may examine. */
export const CROWD = 7000;

const number = (n) => String(n).padStart(5, '0');

/** Two crowds that take turns in every order, so that no index of one filter helps with two. A few are in both. */
export async function fillWithCrowds(directory) {
  const inBoth = (n) => [10, 3998, 4000, 10_000, 10_002].includes(n);
  const member = (n) => n % 2 === 1 || inBoth(n);
  await directory.accounts.insertMany(
    times(2 * CROWD, (n) =>
      account(number(n), {
        email: `${n % 2 ? 'bob' : 'anna'}${number(n)}@example.com`,
        roles: [...(member(n) ? ['member'] : []), ...(n === 13_000 ? ['rare'] : [])],
        status: n % 2 ? 'disabled' : 'active',
        createdAt: START + n,
      }),
    ),
  );
  await directory.audit.append(
    times(2 * CROWD, (n) =>
      event(n, {
        type: n % 2 ? 'token.revoked' : 'consent.given',
        actor: n % 2 ? 'system' : 'cli',
        clientId: member(n) ? 'shop' : 'notes',
        ...(n === 10 && { accountId: 'ada' }),
      }),
    ),
  );
  await directory.loadRecords('jobs', [
    ...times(CROWD, (n) => ({ id: `webhook:crowded:${n}`, dueAt: n })),
    ...times(CROWD, (n) => ({ id: `webhook:later:${n}`, dueAt: 3 * CROWD + n })),
    ...['mail:b:1', 'webhook:a:1', 'mail:b:2'].map((id, n) => ({ id, dueAt: CROWD + n })),
  ]);
  await directory.loadRecords(
    'consents',
    times(CROWD, (n) => ({ id: number(n), accountId: `a${n}`, clientId: n < CROWD - 1 ? 'shop' : 'notes' })),
  );
  return times(2 * CROWD, (n) => n).filter(inBoth);
}

/** Walks a listing whose pages may be short, and gives each page's items. */
export async function pagesOf(list, limit = 3) {
  const pages = [];
  for (let cursor; cursor !== null;) {
    const page = await list({ limit, cursor });
    expect(page.items.length).to.be.at.most(limit);
    expect(pages.push(page.items)).to.be.below(50);
    cursor = page.next;
  }
  return pages;
}
