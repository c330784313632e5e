import { notes, ordersApi, robot, shop } from '../support/settings.js';

export const frontEnd = {
  ...shop,
  client_id: 'front-end',
  first_party: true,
  scope: `${shop.scope} account admin`,
  allowed_origins: ['https://spa.example.com'],
};
export const operator = {
  client_id: 'operator',
  client_secret: 'the-secret-of-the-operator',
  grant_types: ['client_credentials'],
  scope: 'admin',
};

export const apiSettings = {
  clients: [shop, notes, robot, ordersApi, frontEnd, operator],
  direct_login: { client_id: 'front-end' },
  throttles: { anonymous: 'off', user: 'off' },
};

/** Calls the JSON API. `request` is such as "GET /me". */
export async function call(server, request, { token, body, headers } = {}) {
  const [method, path] = request.split(' ');
  const isJson = body !== undefined && Object.getPrototypeOf(body) === Object.prototype;
  const response = await server.fetch(`/api/v1${path}`, {
    method,
    headers: {
      ...(token && { authorization: `Bearer ${token}` }),
      ...(isJson && { 'content-type': 'application/json' }),
      ...headers,
    },
    body: isJson ? JSON.stringify(body) : body,
  });
  const text = await response.text();
  return {
    status: response.status,
    headers: response.headers,
    text,
    body: text ? JSON.parse(text) : undefined,
  };
}

export async function logIn(server, { email, password }) {
  const { status, body } = await call(server, 'POST /auth/login', { body: { email, password } });
  if (status !== 200) throw new Error(`The login failed: ${body.detail}`);
  return body;
}

export async function operatorToken(server) {
  return (await server.post('/oauth/token', operator, { grant_type: 'client_credentials' })).body
    .access_token;
}
