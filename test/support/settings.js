export const PASSWORD = 'plum-orbit-kettle-42';
export const SECRET = 'a secret that only these tests use, long enough';
export const ORDERS = 'https://orders.example.com';

export const ordersResource = {
  id: ORDERS,
  claims: ['email', 'username', 'roles'],
  introspected_by: ['orders-api'],
  scopes: {
    'orders:read': { description: 'See your orders' },
    'orders:write': { description: 'Change your orders', roles: ['editor'] },
  },
};

/** A confidential app with an API. */
export const shop = {
  client_id: 'shop',
  client_name: 'Example Shop',
  client_secret: 'the-secret-of-the-shop',
  redirect_uris: ['https://shop.example.com/callback'],
  post_logout_redirect_uris: ['https://shop.example.com/bye'],
  scope: 'openid profile email roles offline_access orders:read orders:write',
  resources: [ORDERS],
};

/** A public app with no API. */
export const notes = {
  client_id: 'notes',
  client_name: 'Notes',
  redirect_uris: ['https://notes.example.com/callback'],
};

export const robot = {
  client_id: 'robot',
  client_secret: 'the-secret-of-the-robot',
  grant_types: ['client_credentials'],
  scope: 'orders:read',
  resources: [ORDERS],
};

export const ordersApi = { client_id: 'orders-api', client_secret: 'the-secret-of-the-api', grant_types: [] };

/** What a test's own settings are laid over. Hashes are cheap, since their cost is not what most tests are about. */
export const baseSettings = {
  secret: SECRET,
  listen: { port: 0 },
  passwords: { memory_kib: 1024, passes: 1 },
  resources: [ordersResource],
  clients: [shop, notes, robot, ordersApi],
};
