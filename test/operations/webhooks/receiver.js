import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { expect } from 'chai';
import { eventually } from '../../support/process.js';

/** An HTTP server on loopback for the enclosing `describe`. `answers[path]` gets the response; the default is 204. */
export function useReceiver() {
  const requests = [];
  const answers = {};
  const server = createServer(async (request, response) => {
    requests.push({ path: request.url, headers: request.headers, body: await text(request) });
    (answers[request.url] ?? (() => response.writeHead(204).end()))(response);
  });
  before(() => once(server.listen(0, '127.0.0.1'), 'listening'));
  after(() => server.close().closeAllConnections());
  const at = (path) => requests.filter((request) => request.path === path);
  return {
    answers,
    at,
    url: (path) => `http://127.0.0.1:${server.address().port}${path}`,
    /** Waits for the nth request to a path. */
    nth: (path, n) => eventually(() => expect(at(path)).to.have.length.at.least(n) && at(path)[n - 1]),
  };
}
