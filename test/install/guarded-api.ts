// An API that uses the packed guard. It calls itself with each token that it is given, and prints the answers.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { createGuard, describeRequest, hasScope, jwt, Refusal, type Access } from 'sallyport-guard';

const [issuer, audience, ...tokens] = process.argv.slice(2);
const guard = createGuard({ authenticate: jwt({ issuer, audience }) });
const route = guard.route({ permit: hasScope('orders:read') });

// @ts-expect-error Without real types, a missing audience would compile.
export const withoutAudience = () => jwt({ issuer });

const api = createServer(async (request, response) => {
  try {
    const access: Access = await route.check(describeRequest(request));
    response.end(access.principal?.clientId);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    response.writeHead(error.status).end(error.code);
  }
}).listen(0, '127.0.0.1');
await once(api, 'listening');

for (const token of tokens) {
  const answer = await fetch(`http://127.0.0.1:${(api.address() as AddressInfo).port}`, {
    headers: { authorization: `Bearer ${token}` },
  });
  console.log(answer.status, await answer.text());
}
api.close();
