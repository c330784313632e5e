import { argon2, bare, oidcProvider } from './baselines.js';
import { sallyport, sallyportWithRedis } from './sallyport.js';

export const SERVERS = {
  bare,
  argon2,
  'oidc-provider': oidcProvider,
  sallyport,
  'sallyport-redis': sallyportWithRedis,
};
