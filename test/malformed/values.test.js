import { expect } from 'chai';
import { readCursor, writeCursor } from '../../dist/base/cursor.js';
import { parseRate, readDuration } from '../../dist/guard/throttle/rate.js';
import { localPath } from '../../dist/http/local-path.js';
import { readRedisUrl } from '../../dist/storage/redis/url.js';
import { checkText, unlessRefused } from './support.js';

const UNITS = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000, w: 604_800_000 };
const millisecondsOf = (text) => Number(/\d+/.exec(text) ?? 1) * UNITS[/[a-z]/.exec(text.toLowerCase())];

describe('a malformed value', () => {
  it('is the duration that it states, or none', () =>
    checkText(['10s', ' 15 min ', '30 days', '999999999w'], (text) => {
      const read = readDuration(text);
      if (read !== undefined) expect(read).to.equal(millisecondsOf(text)).and.satisfy(Number.isSafeInteger);
    }));

  it('is the rate that it states, or is refused with examples', () =>
    checkText(['3/m', '100 / day', '1/6s', 'off'], (text) => {
      let rate;
      try {
        rate = parseRate(text);
      } catch (error) {
        return expect(error.message).to.match(/^expected a rate such as/);
      }
      if (rate === null) return expect(text.trim()).to.equal('off');
      const [limit, period] = text.split('/');
      expect(rate).to.eql({ limit: Number(limit), periodMs: millisecondsOf(period) });
      expect(Math.min(rate.limit, rate.periodMs)).to.be.above(0);
    }));

  it('is a cursor only if it could have been written', () =>
    checkText(['ada@example.com', '陈', ''].map(writeCursor), async (text) => {
      const position = await unlessRefused(['invalid_cursor'], () => readCursor(text));
      if (position !== undefined) expect(writeCursor(position)).to.equal(text);
    }));

  it('is a `next` path only if a browser would stay on the site', () =>
    checkText(['/account?a=b#c', '/./a/../b', '//other.example', '/\\other.example', '/.//x'], (text) => {
      const path = localPath(text);
      if (path === undefined) return;
      expect(path).to.match(/^\/[\x21-\x7E]*$/);
      expect(new URL(path, 'https://id.example').origin).to.equal('https://id.example');
    }));

  it('is a Redis URL with a usable address, or is refused without its password', () =>
    checkText(
      [
        'redis://me:hunter2%40@cache:6379/0?prefix=a:',
        'redis+sentinel://:hunter2@a:1,[::1]/main/2?sentinel_password=b',
      ],
      (text) => {
        let options;
        try {
          ({ options } = readRedisUrl(text));
        } catch (error) {
          return expect(error.message)
            .to.match(/^redis_url /)
            .and.not.include('hunter2');
        }
        expect(options.db).to.be.within(0, 99_999);
        for (const { host, port } of options.sentinels ?? [options]) {
          expect(host).to.match(/^[\w.:-]+$/);
          expect(port).to.be.within(1, 65_535);
        }
      },
    ));
});
