import { expect } from 'chai';
import fc from 'fast-check';
import { KeyTable } from '../../../dist/core/operations/transfer/key-table.js';

describe("the table of earlier rows' keys", () => {
  it('answers as a Map does, for any text', () => {
    fc.assert(
      fc.property(fc.array(fc.string({ unit: 'binary', maxLength: 3 })), (keys) => {
        const [table, map] = [new KeyTable(), new Map()];
        for (const [row, key] of [...keys, '\uFEFFa', 'a', ...keys].entries()) {
          expect(table.get(key)).to.equal(map.get(key));
          if (!map.has(key)) table.add(key, map.set(key, row).get(key));
        }
      }),
    );
  });

  it('keeps keys apart as it grows, also where some share a hash', () => {
    const table = new KeyTable();
    const rows = Array.from({ length: 300_000 }, (_, row) => row);
    const keyOf = (row) => `${Math.imul(row, 2654435761).toString(36)}@例.example`;
    for (const row of rows) table.add(keyOf(row), row);
    expect(rows.filter((row) => table.get(keyOf(row)) !== row || table.get(`x${keyOf(row)}.`))).to.eql([]);
  });
});
