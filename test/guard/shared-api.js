// One of several processes that share a Redis. Every token is bound to the DPoP key named in the arguments.
import { Redis } from 'ioredis';
import { accessToken, allowAny, perAddress, redisWindows } from 'sallyport/guard';
import { startApi } from './api.js';

const [redisUrl, jkt] = process.argv.slice(2);
const redis = new Redis(redisUrl, { commandTimeout: 2000 }).on('error', () => {});
await redis.ping();

const api = await startApi(
  {
    store: redisWindows(redis),
    baseUrl: 'https://api.example.com',
    authenticate: accessToken(() => ({ client_id: 'job', cnf: { jkt } })),
    permit: allowAny,
    onUnavailable: () => {},
  },
  { '/': {}, '/limited': { throttle: perAddress('10/m') } },
);
process.on('disconnect', () => process.exit()).send(api.url);
