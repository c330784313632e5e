import { argon2, bare, oidcProvider } from './baselines.js';
import { hydra } from './hydra.js';
import { keycloak } from './keycloak.js';
import { sallyport, sallyportWithMongo, sallyportWithRedis } from './sallyport.js';

export const SERVERS = {
  bare,
  argon2,
  'oidc-provider': oidcProvider,
  sallyport,
  'sallyport-redis': sallyportWithRedis,
  'sallyport-mongodb': sallyportWithMongo,
  hydra: hydra(25_000),
  'hydra-lowest': hydra(1),
  keycloak,
};
