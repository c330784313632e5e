// What every server is given, so that they do the same work.
import { fileURLToPath } from 'node:url';

export const pathOf = (relative) => fileURLToPath(new URL(`../../${relative}`, import.meta.url));

export const HOST = '127.0.0.1';
export const [LOAD_CORE, SERVER_CORE] = ['0', '1'];
export const CONNECTIONS = 16;
export const PEOPLE = 100;
export const TOKENS = 1000;
export const TOKEN_SECONDS = 7200;

export const ALGORITHM = 'ES256';
export const ARGON2 = { memoryCost: 19_456, timeCost: 2, parallelism: 1 };
export const PASSWORD = 'a long walk by the harbour wall';
export const CLIENT_SECRET = 'benchmark-only-0123456789-abcdefghijklmnopqr';

/** Names only: nothing connects to either. */
export const API = 'https://api.example.com';
export const CALLBACK = 'https://app.example.com/callback';

export const API_SCOPE = 'orders:read';
export const SCOPE = `openid profile email offline_access ${API_SCOPE}`;

export const person = (index) => ({
  username: `person${index}`,
  email: `person${index}@example.com`,
  name: `Person ${index}`,
});
