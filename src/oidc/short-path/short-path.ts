// The provider's middleware costs several times what a token check does. The commonest requests therefore skip it.
// A short path only ever says yes: every refusal, and all that is unusual, is the provider's to answer.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { usesSecret } from '../../config/client.js';
import type { Client } from '../../core/apps/clients/client.js';
import type { Core } from '../../core/core.js';
import { handovers, type Handover } from './handover.js';
import { readPlainRequest } from './plain-request.js';

export interface ShortPath {
  /** The headers that the provider lets a browser read at this endpoint. */
  exposes: string;
  takes(fields: Map<string, string>): boolean;
  /** For a client that has authenticated. Undefined leaves the request to the provider. */
  answer(core: Core, client: Client, fields: Map<string, string>): Promise<object | undefined>;
}

/** True if it has answered the request, or the caller has hung up. */
export async function tryShortPath(
  core: Core,
  path: ShortPath,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<boolean> {
  const plain = await readPlainRequest(request);
  if (!plain || !path.takes(plain.fields)) return false;
  const { clientId, spellings, fields } = plain;
  const handover: Handover = {};
  let answer: object | undefined;
  try {
    const client = await core.clients.find(clientId);
    if (!client || !usesSecret(client.metadata)) return false;
    const right = await core.clientLimits.checkSecret(client, spellings);
    handover.checked = { clientId, secret: spellings[0], right };
    core.clientLimits.speaksFor(client);
    if (right) answer = await path.answer(core, client, fields);
    else if (request.destroyed) await core.clientLimits.authenticationFailed(client, true);
  } catch (error) {
    handover.failure = error;
  }
  if (!answer) {
    handovers.set(request, handover);
    // If the connection was cut while a store answered, the provider can no longer read the body.
    return request.destroyed;
  }

  core.origins.current.route = request.url;
  const body = JSON.stringify(answer);
  response.writeHead(200, {
    Vary: 'Origin',
    'Access-Control-Allow-Origin': '*',
    'Access-Control-Expose-Headers': path.exposes,
    'Cache-Control': 'no-store',
    'Content-Type': 'application/json; charset=utf-8',
    'Content-Length': Buffer.byteLength(body),
  });
  response.end(body);
  return true;
}
