import { expect } from 'chai';
import fc from 'fast-check';
import {
  canonicalAddress,
  foldLogin,
  isSameMailbox,
  spellingsOf,
} from '../../../dist/core/platform/mail/addresses.js';

describe("an address's canonical form", () => {
  for (const [typed, canonical] of [
    ['Ada@Example.com', 'Ada@Example.com'],
    ['jo@XN--MLLER-KVA.example', 'jo@müller.example'],
    ['jo@MU\u0308LLER.example', 'jo@müller.example'],
    ['jose\u0301@example.test', 'josé@example.test'],
    ['bob@ｅxample。test', 'bob@example.test'],
    ['jo@xn--fa-hia.example', 'jo@faß.example'],
    ['jo@xn--ls8h.example', 'jo@💩.example'],
    ['น้ำ@example.test', 'น้ำ@example.test'],
    ['用户@例子.example', '用户@例子.example'],
  ])
    it(`of ${typed} is ${canonical}`, () => expect(canonicalAddress(typed)).to.equal(canonical));

  it('does not exist for a look-alike, or a domain that is none', () => {
    const lookAlikes = ['ｂob', '\u212Aim', 'ﬁn', 'bob\uFE0F', '𝐛ob', 'น้\u0E4D\u0E32', '"bob"'];
    const domains = ['xn--a.example', 'ü.example/x', 'ü%41.example', 'ü..example', 'ü／x.example'];
    for (const text of [...lookAlikes.map((name) => `${name}@x.test`), ...domains.map((name) => `a@${name}`)])
      expect(canonicalAddress(text), text).to.equal(undefined);
  });

  it('keeps different mailboxes apart', () => {
    for (const pair of [
      ['ｂob@x.test', 'bob@x.test'],
      ['\u212Aim@x.test', 'kim@x.test'],
      ['jo@faß.example', 'jo@fass.example'],
    ])
      expect(isSameMailbox(...pair), pair[0]).to.equal(false);
  });

  it('is its own canonical form, and is the same mailbox in each of its spellings', () => {
    const unit = fc.constantFrom(...'aZ1.-üÜßẞΣςİ例ｂ。\u0308\u200D\uFE0F\u212A', 'xn--', 'xn--bcher-kva');
    const part = fc.string({ unit, minLength: 1, maxLength: 4 });
    const holds = fc.property(part, part, (local, domain) => {
      const typed = `${local}@${domain}.example`;
      const canonical = canonicalAddress(typed);
      if (canonical === undefined) return;
      expect(canonicalAddress(canonical)).to.equal(canonical);
      for (const spelling of spellingsOf(typed)) {
        expect(isSameMailbox(spelling, canonical), spelling).to.equal(true);
        expect(foldLogin(spelling)).to.equal(foldLogin(canonical));
      }
    });
    fc.assert(holds, { seed: 1, numRuns: 5000 });
  });
});
