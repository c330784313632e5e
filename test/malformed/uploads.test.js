import { once } from 'node:events';
import { expect } from 'chai';
import Koa from 'koa';
import { readUpload } from '../../dist/http/upload.js';
import { check, checkText, damaged } from './support.js';

const TYPE = 'multipart/form-data; boundary="b"';
const FIELD = '--b\r\nContent-Disposition: form-data; name="source"\r\n\r\nshop\r\n';
const FILE =
  '--b\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\nContent-Type: text/csv\r\n\r\nemail\r\n';
const BODY = `${FIELD}${FILE}--b--\r\n`;

describe('a malformed upload', () => {
  let server;
  before(async () => {
    const app = new Koa().use(async (ctx) => {
      ctx.body = await readUpload(ctx, 1).then(
        ({ file }) => `${file.length} bytes`,
        (error) => error.code ?? error.stack,
      );
    });
    await once((server = app.listen(0, '127.0.0.1')), 'listening');
  });
  after(() => server.close());

  async function send(body, type = TYPE) {
    const options = { method: 'POST', headers: { 'content-type': type }, body };
    return (await fetch(`http://127.0.0.1:${server.address().port}`, options)).text();
  }
  const ANSWER = /^(\d+ bytes|malformed_body|unsupported_media_type)$/;

  it('is read or refused, whatever its body or boundary', async () => {
    expect(await send(BODY)).to.equal('5 bytes');
    await checkText([BODY], async (body) => expect(await send(body)).to.match(ANSWER), { runs: 40, long: 5 });
    await check(damaged(TYPE), 20, async (type) =>
      expect(await send(BODY, type.replace(/[^ -~]/g, '?'))).to.match(ANSWER),
    );
  });

  it('is refused over its limit', async () => {
    expect(await send(BODY.replace('email', 'x'.repeat(2 ** 20)))).to.equal('upload_too_large');
  });
});
