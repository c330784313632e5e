import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { checkFormat, migrateOnce } from '../../dist/storage/remote/migrate.js';
import { refused, together } from './samples.js';
import { useScratch } from './scratch.js';

describe('migrating a shared store', () => {
  const scratch = useScratch();
  let marks;
  let ran;
  beforeEach(async () => {
    ({ marks } = (await scratch.open()).directory);
    ran = [];
  });
  const step = (name) => async () => ran.push(name);
  const migrate = (...migrations) =>
    migrateOnce(marks, { store: 'Test', migrations, leaseMs: 500, noticeMs: 0 }, scratch.log);

  it('runs each step once, even one that outlasts the lease, while the other nodes wait', async () => {
    const slow = async () => sleep(1200, ran.push('slow'));
    await together(4, async () => {
      await migrate(slow, step('second'));
      expect(ran).to.eql(['slow', 'second']);
    });
  });

  it('takes the lock of a node that died', async () => {
    await marks.insert('migration-lock', 'dead');
    await together(3, () => migrate(step('first')));
    expect(ran).to.eql(['first']);
  });

  it('carries on from the step that failed', async () => {
    await refused(
      migrate(step('first'), () => Promise.reject({ code: 'broken' })),
      'broken',
    );
    expect(await marks.get('migration-lock')).to.equal(undefined);
    await migrate(step('first'), step('second'));
    expect(ran).to.eql(['first', 'second']);
  });

  it('is refused by the older version from before its first change, even if it then dies', async () => {
    await migrate(step('first'));
    await checkFormat(marks, 'Test', 1);
    const error = await refused(
      migrate(step('first'), () => checkFormat(marks, 'Test', 1)),
      'cannot_start',
    );
    expect(error.message).to.include('Test has format 2');
    expect(await marks.get('format')).to.equal('1');
    await refused(migrate(step('first')), 'cannot_start');
  });

  it('refuses a version that is no number', async () => {
    await marks.put('format', 'one');
    await refused(migrate(step('first')), 'cannot_start');
  });
});
