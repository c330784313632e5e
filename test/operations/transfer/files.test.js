import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { ArraySplitter } from '../../../dist/core/operations/transfer/array-splitter.js';
import { readTime } from '../../../dist/core/operations/transfer/values.js';
import { refusal } from '../../support/app.js';
import { openRig, problemsOf } from './rig.js';

const CSV =
  'id,username,email,last_name,groups,is_active,date_joined\n7,zoë,zoe@example.com,Müller,a|b,false,2020-02-01\n';

describe('files as people save them', () => {
  let rig;
  before(async () => void (rig = await openRig()));
  after(() => rig.close());
  afterEach(async () => {
    const { accounts } = rig.core.directory;
    for (const { id } of (await accounts.list({ limit: 99 })).items) await accounts.delete(id);
  });

  const SAME = {
    'a byte-order mark and CRLF': [`\uFEFF${CSV.replaceAll('\n', '\r\n')}`],
    'UTF-16 with tabs': [iconv.encode(CSV.replaceAll(',', '\t'), 'utf-16le', { addBOM: true })],
    'unmarked UTF-16 with CR': [iconv.encode(CSV.replaceAll('\n', '\r'), 'utf-16be')],
    'a named code page': [iconv.encode(CSV, 'latin1'), { encoding: 'windows-1252' }],
    'semicolons under a title': [`sep=;\nOur "users\n\n${CSV.replaceAll(',', ';')};;;\n\n`],
    'other header spellings': [
      CSV.replace(/.*/, 'User ID, User Name ,E-Mail,Surname,"Roles",Active?,Joined'),
    ],
    'a chosen column': [CSV.replace('email', '邮箱'), { fields: { email: '邮箱' } }],
    'a stated date order': [CSV.replace('2020-02-01', '2/1/2020'), { dateOrder: 'mdy' }],
    'whole numbers with a point': [CSV.replace('7,', '7.0,').replace('false', '0.0')],
    gzip: [gzipSync(CSV)],
  };
  for (const [name, [content, options]] of Object.entries(SAME)) {
    it(`reads ${name}`, async () => {
      expect(await rig.importText(content, options)).to.include({ total: 1, created: 1 });
      expect(await rig.find('zoe@example.com')).to.deep.include({
        externalId: '7',
        username: 'zoë',
        profile: { name: 'Müller', familyName: 'Müller' },
        roles: ['a', 'b'],
        status: 'disabled',
        createdAt: Date.parse('2020-02-01'),
      });
    });
  }

  const REFUSED = [
    [/line 2 is not valid utf-8.*--encoding/, iconv.encode(CSV, 'latin1')],
    [/not a known encoding/, CSV, { encoding: 'klingon' }],
    [/empty/, '\n'],
    [/workbook/, 'PK\x03\x04'],
    [/unpack it, or use gzip/, 'BZh91AY&SY\0'],
    [/unpack it, or use gzip/, Buffer.from('fd377a585a00', 'hex')],
    [/XML or YAML/, '<?xml version="1.0" encoding="utf-8"?>\n<django-objects version="1.0">'],
    [/XML or YAML/, '- model: auth.user\n  pk: 1'],
    [/not text/, 'email\n\0'],
    [/cannot be read/, gzipSync(CSV).subarray(0, 40)],
    [/no header/, 'a,b\n1,2'],
    [/two columns/, 'email,E-mail\na@example.com,b@example.com'],
    [/quotation mark/, `${CSV}8,"bob`],
    [/no field called Teams/, CSV, { fields: { roles: 'Teams' } }],
    [/rights is not a field/, CSV, { fields: { rights: 'groups' } }],
    [/not admin/, CSV, { staffRole: 'admin' }],
    [/name of a source/, CSV, { source: '' }],
    [/cut short or broken after item 1/, '[{"username":"ada"},{"user'],
    [/item 2 of the array/, '[{"username":"ada"},{username}]'],
    [/text follows/, '[{"username":"ada"}][]'],
    [/no object with an email/, '{"users":[{"username":"ada"}]}'],
    [/no user model/, '[{"model":"auth.group","pk":1,"fields":{"name":"a"}}]'],
  ];
  for (const [message, content, options] of REFUSED) {
    it(`writes nothing and says ${message}`, async () => {
      expect((await refusal(rig.importText(content, options))).message).to.match(message);
      expect(await rig.count()).to.equal(0);
    });
  }

  it('reports doubtful rows by their line', async () => {
    const rows = [
      '1,a,maybe,,',
      '2,b,1,01/02/2020,',
      '3,c',
      '4,d,1,,,more',
      '1.2E+17,e,1,,',
      '6,,1,,',
      '7,\x1b,1,,',
    ];
    const report = await rig.importText(
      `Title\nid,login,active,joined,bio\n9,z,1,NULL,"two\r\nlines"\n\n${rows.join('\n')}`,
    );
    expect(problemsOf(report).map(([row]) => row)).to.eql([6, 7, 8, 9, 10, 11, 12]);
    expect(report.created).to.equal(1);
  });

  it("does not take a CSV's word for administrators, and does for verified addresses", async () => {
    const file = 'email,roles,email_verified\na@example.com,"admin, editor",no\nb@example.com,,';
    expect((await rig.importText(file, { emailsVerified: true })).warnings).to.have.length(1);
    expect(await rig.find('a@example.com')).to.deep.include({ roles: ['editor'], emailVerified: false });
    expect((await rig.find('b@example.com')).emailVerified).to.equal(true);
  });

  it('reads times that have one meaning, and no others', () => {
    const same = [
      '2020-02-01 14:05:00.000123+01',
      '2020/2/1 1:05 PM',
      '1-Feb-2020 13:05',
      'February 1, 2020, 1:05 pm',
      '01.02.2020 13:05',
      '2020-02-01T08:05-0500',
    ];
    for (const text of same) expect(readTime(text), text).to.equal(Date.parse('2020-02-01T13:05Z'));
    for (const text of ['2020-02-30', '1 Foo 2020', '1/2/2020', '1.2.20', '43862', '2020-02-01 25:00'])
      expect(readTime(text), text).to.equal(undefined);
  });

  it('splits any JSON array into its items, wherever the pieces are cut', () => {
    const property = fc.property(fc.array(fc.jsonValue()), fc.integer({ min: 1, max: 9 }), (items, size) => {
      const splitter = new ArraySplitter();
      const pieces = JSON.stringify(items, null, 1).match(new RegExp(`[^]{1,${size}}`, 'g'));
      const found = pieces.flatMap((piece) => splitter.write(piece));
      expect([splitter.state, JSON.stringify(found.map((item) => JSON.parse(item)))]).to.eql([
        'after',
        JSON.stringify(items),
      ]);
    });
    fc.assert(property, { seed: 1 });
  });
});
