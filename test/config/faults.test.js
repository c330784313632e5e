import { expect } from 'chai';
import fc from 'fast-check';
import { machine, useFolder } from './folder.js';

const bomb = Array.from({ length: 12 }, (_, n) => `a${n + 1}: &a${n + 1} [${`*a${n}, `.repeat(9)}]`);

const FAULTS = [
  ['listen:\n  prot: 1', ':2: listen.prot: unknown key; the nearest valid key is "port"'],
  ['port: 1', 'check the indentation if you meant listen.port'],
  [machine('secret: x'), ':4: clients[0].secret: unknown key; the nearest valid key is "client_secret"'],
  ['isuer:', 'the nearest valid key is "issuer"'],
  ['__proto__: {playground: true}', ':1: __proto__: unknown key'],
  ['listen:\n\u00a0\u00a0port: 1', 'outside ASCII'],
  ['listen:\n  port: http', ':2: listen.port: expected a number'],
  ['listen:\n  port: 70000', 'must be at most 65535'],
  ['playground: maybe', 'expected true or false'],
  ['lifetimes:\n  session: 900', ':2: lifetimes.session: expected a duration'],
  ['trusted_proxies: 10.0.0.1', 'expected a list'],
  ['trusted_proxies:\n  - 10.0.0.1\n  - proxy', ':3: trusted_proxies[1]: expected an address'],
  ['clients:\n  - client_name: A', ':2: clients[0].client_id: is required'],
  [machine('client_secret:'), ':4: clients[0].client_secret: has no value'],
  [
    'resources:\n- id: urn:a\n  scopes:\n    a:b:\n      roles:',
    ':5: resources[0].scopes.a:b.roles: has no value',
  ],
  ['branding:\n  color: #fff', ':2: a value that starts with "#"'],
  ['views_dir: gone', ':1: views_dir: there is no folder at'],
  ['branding: {logo: gone.png}', 'branding.logo: there is no file at'],
  ['listen:\n\tport: 1', ':2: indent with spaces'],
  ['log: {}\nlog: {}', ':2: the key "log" is given twice'],
  ['log: {}\n---\nlog: {}', ':2: a second YAML document'],
  ['listen: { port: ${PORT} }', 'put "${NAME}" in quotes'],
  ['```yaml\nlog: {}\n```', 'remove the ``` lines'],
  ['issuer:\u00a0x\nlog: {}', ':1: this line holds a no-break space'],
  ['- a', 'expected settings as "key: value" lines'],
  ['clients: &a [*a]', 'inside its own anchor'],
  [['a0: &a0 [x]', ...bomb].join('\n'), 'aliases expand too far'],
  [Buffer.from('\nbranding: {name: Café}', 'latin1'), 'line 2 is not valid UTF-8'],
];

describe('a fault in the config file', () => {
  const folder = useFolder();

  for (const [content, message] of FAULTS) {
    it(`is reported as: ${message}`, () => expect(folder.refusal(content)).to.include(message));
  }

  it('is listed with all the others, in order of line', () => {
    const content = `isuer: x\nsecret: \${GONE}\n${machine('scope: nope')}${'\n'.repeat(5)}log: {level: loud}`;
    const lines = folder.refusal(content).split('\n');
    expect(lines[0]).to.include('4 problems');
    expect(lines.slice(1).map((line) => /yaml:(\d+): ([^:]+)/.exec(line).slice(1).join(' '))).to.eql([
      '1 isuer',
      '2 secret',
      '6 clients[0].scope',
      '12 log.level',
    ]);
  });

  const spellings = [
    '*S',
    '&S',
    '!S',
    '@S',
    '#S',
    '"S',
    '"\\S"',
    'S: S',
    '[S]',
    '{S}',
    '|S',
    '"a" S',
    '${S',
    'Sé',
    '%S',
  ];
  const leaks = [
    ...spellings.map((spelling) => machine(`client_secret: ${spelling}`)),
    'secret: S',
    'secret:S',
    'secret=S\nlog: {}',
    'clients: [{client_secret:S}]',
    'clients: [{client_secret: a,S}]',
    'client_secret: S',
  ];
  for (const content of leaks) {
    it(`never shows the secret S in ${JSON.stringify(content.trim().split('\n').at(-1).trim())}`, () => {
      expect(folder.refusal(content.replaceAll('S', 'hunter2'))).not.to.include('unter2');
    });
  }

  it('is never a crash, however the file is damaged', () => {
    const sound = `listen: { port: 1 }\nlog: &log\n  level: info\n${machine('client_secret: hunter2', 'scope: [openid]')}`;
    const scraps = fc.constantFrom(...'\n\t :-#&*!|>[]{},"\'?%', '', '${', '<<: ', '*log', '---\n');
    const edits = fc.array(fc.tuple(fc.nat(sound.length), fc.nat(3), scraps), { minLength: 1, maxLength: 3 });
    const property = fc.property(edits, (list) => {
      const content = list.reduce(
        (text, [at, cut, scrap]) => text.slice(0, at) + scrap + text.slice(at + cut),
        sound,
      );
      try {
        return folder.load(content).config.data_dir.startsWith(folder.path);
      } catch (error) {
        return error.code === 'cannot_start';
      }
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });
});
