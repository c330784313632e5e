import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { readList, readTime } from '../../dist/core/operations/transfer/values.js';
import { useFolder } from '../config/folder.js';
import { problemsOf, useRig } from '../operations/transfer/rig.js';
import { check, checkText, damaged, inSmallHeap, unlessRefused } from './support.js';

const person = { email: 'a@example.com', username: 'ada', date_joined: '2020-01-31 09:30', is_active: true };
const SAMPLES = [
  'id,email,roles,created_at,phone,locale\n1,a@example.com,"{a,b}",1 Feb 2020 9:30 PM,+44 20 79,en\n',
  `${JSON.stringify({ ...person, roles: ['a'], about: '"\\' }).replace('{', '{"id":12345678901234567,')}\n{"username":"b"}`,
  JSON.stringify([
    { model: 'auth.group', pk: 1, fields: { name: 'editor' } },
    { model: 'auth.user', pk: 2, fields: { ...person, password: '!', last_login: null, groups: [1, ['b']] } },
    { model: 'account.emailaddress', fields: { user: 2, email: person.email, verified: true } },
  ]),
];
const DEEP = '['.repeat(20_000) + ']'.repeat(20_000);

describe('a malformed import', () => {
  const [rig, folder] = [useRig(), useFolder()];
  const run = (content) => rig.importText(content, { dryRun: true });
  async function accountsForEveryRow(content) {
    const report = await unlessRefused(['cannot_import'], () => run(content));
    if (!report) return;
    expect(report.created + report.failed).to.equal(report.total);
    expect(report.problems).to.have.length(report.failed);
    for (const { message } of report.problems) expect(message).to.have.length.within(10, 400);
  }

  it('is refused whole, or accounts for every row', async () => {
    for (const sample of SAMPLES) expect(await run(sample)).to.include({ failed: 0 });
    await checkText(SAMPLES.slice(1), accountsForEveryRow, { runs: 60, long: 5 });
    // Shorter, as csv-parse takes 25 µs over each empty line.
    await checkText(SAMPLES.slice(0, 1), accountsForEveryRow, { runs: 40, long: 3, length: 10_000 });
  });

  it('does the same if its gzip or UTF-16 is damaged', () => {
    const packed = [gzipSync(SAMPLES[0]), Buffer.from(SAMPLES[1], 'utf16le')].map((bytes) =>
      bytes.toString('latin1'),
    );
    return check(damaged(...packed), 30, (text) => accountsForEveryRow(Buffer.from(text, 'latin1')));
  });

  it('has a whole number for a time, or none', async () => {
    expect(readTime(`2020-01-31 09:30${' '.repeat(500_000)}x`)).to.equal(undefined);
    await checkText(['2020-01-31T09:30:00.5+01:00', 'February 1, 2020 9:30 PM UTC', '31.01.2020'], (text) => {
      const time = readTime(text, 'dmy');
      if (time !== undefined) expect(time).to.satisfy(Number.isSafeInteger);
    });
  });

  it('has a list with no empty item, or text that is too long to be one', () =>
    checkText([' ["a", \'b\'] ', '{a;b|c}'], (text) => {
      if (text.length > 100_000) expect(readList(text) === text).to.equal(true);
      else expect(readList(text)).to.be.an('array').and.not.include('');
    }));

  it('reports a row whose string of escaped quotation marks never ends', async () => {
    const report = await run(`{"username":"a"}\n{"id":1234567890123456,"about":"${'\\"'.repeat(300_000)}`);
    expect(problemsOf(report)).to.eql([[2, 'unreadable']]);
  });

  it('reports a Django key that is nested without end', async () => {
    const report = await run(
      SAMPLES[2].replace('"user":2', `"user":${DEEP}`).replace('[1,', `[{"a":${DEEP}},`),
    );
    expect(report.problems[0].message).to.include('is not in the file');
  });

  it('lists 100,000 bad rows, and counts the rest', async () => {
    const report = await run(`[{"username":"a"}${',1'.repeat(100_001)}]`);
    expect([report.created, report.failed, report.problems.length]).to.eql([1, 100_001, 100_000]);
  });

  it('is refused in a small heap, however it repeats or unpacks', () => {
    const names = Array.from({ length: 100_001 }, (_, index) => `"${index}":0`);
    const cases = [
      [
        Buffer.concat([gzipSync('{"email":"'), ...Array(150).fill(gzipSync('x'.repeat(2 ** 20)))]),
        'unpacks to over 100 times',
      ],
      [`email\n${','.repeat(20_000_000)}`, 'the row that reaches line 2 is over 1 MB'],
      [`{"email":[${'{},'.repeat(3_000_000)}{}]}`, 'row 1 holds too many values'],
      [`[{"email":${'['.repeat(300_000)}${']'.repeat(300_000)}}]`, 'row 1 holds too many values'],
      [`{"model":"a","fields":{${names}}}`, 'over 100,000 different models and fields'],
    ];
    const files = cases.map(([content], index) => folder.write(`${index}`, content));
    const answers = inSmallHeap(
      'core/operations/transfer/source.js',
      (module, path) => module.openSource(path, {}),
      files,
    );
    cases.forEach(([, message], index) => expect(answers[index]).to.include(message));
  });
});
