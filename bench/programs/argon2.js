// The limit for a sign-in: one Argon2id verification a request, one at a time, as is quickest on one core.
import { createServer } from 'node:http';
import argon2 from 'argon2';
import PQueue from 'p-queue';
import { ARGON2, HOST, PASSWORD } from '../harness/setting.js';

const hash = await argon2.hash(PASSWORD, ARGON2);
const queue = new PQueue({ concurrency: 1 });

createServer(async (request, response) => {
  const answer = request.url === '/verify' ? await queue.add(() => argon2.verify(hash, PASSWORD)) : {};
  response.end(JSON.stringify(answer));
}).listen(Number(process.argv[2]), HOST);
