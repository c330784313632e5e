// What every route is, as far as a person's sign-in goes. A new route must be added here.

/** The sensitive acts on pages, by the rule that guards them. `{self}` is the caller's own id. */
export const PAGE_ACTS = {
  change_account: [
    'GET /account/data',
    'POST /account/data',
    'GET /account/delete',
    ['POST /account', { username: 'not allowed' }],
    'POST /account/delete',
  ],
  change_way_in: [
    'GET /account/password',
    'POST /account/password',
    'POST /account/email',
    'GET /account/connections',
    'POST /account/connections',
  ],
  change_factors: [
    'GET /account/factors/totp',
    'POST /account/factors/totp',
    'GET /account/factors/passkey',
    'POST /account/factors/passkey',
    'POST /account/factors/passkey/options',
    'POST /account/factors/passkey/rename',
    'POST /account/factors/passkey/remove',
    'POST /account/factors/passkey/require',
    'POST /account/factors/passkey/do-not-require',
    'POST /account/factors/totp/remove',
    'POST /account/factors/recovery-codes',
  ],
};

/** The ways to set up a first factor. They are open only to a sign-in that has none yet. */
export const ENROLMENTS = [
  'GET /totp',
  'POST /totp',
  'GET /passkey',
  'POST /passkey',
  'POST /passkey/options',
];

/** What an administrator does to their own account in the console. */
export const CONSOLE_ACTS = {
  change_way_in: ['POST /admin/users/{self}/recovery-link'],
  change_factors: ['POST /admin/users/{self}/remove-factor', 'POST /admin/users/{self}/reset-factors'],
  change_account: ['POST /admin/users/{self}/delete'],
};

/** The bodies pass the routes' schemas. Those that could succeed come last, or change nothing that matters. */
export const API_ACTS = {
  change_way_in: [
    ['POST /me/password', { new_password: 'short' }],
    ['POST /me/email', { email: 'elsewhere@example.com' }],
  ],
  change_account: [
    ['PATCH /me', { username: 'taken' }],
    ['PATCH /users/{self}', { username: 'taken' }],
    ['DELETE /users/{self}', {}],
    ['DELETE /me', {}],
  ],
};

const list = (text) => text.trim().split(/\s*[,\n]\s*/);

/** Any sign-in will do: they read the person's own data, take access away, or ask the policy for an app. */
export const ORDINARY = list(`
  GET /, GET /account, GET /account/activity, GET /account/email, GET /account/factors, GET /api/v1/me
  GET /account/apps, POST /account/apps, GET /account/devices, POST /account/devices, GET /api/v1/users/*
  GET /device, POST /device, GET /device/allowed, GET /device/denied
  GET /playground, POST /playground, GET /playground/start, GET /playground/callback
`);

/** They take a proof, or a link that was issued for one, and have tests of their own. */
export const PROVING = list(`
  GET /sign-in, POST /sign-in, POST /sign-in/passkey, POST /sign-in/passkey/options, GET /sign-out, POST /sign-out
  GET /sign-in/second-step, POST /sign-in/second-step, POST /sign-in/second-step/options, POST /sign-in/second-step/cancel
  GET /step-up, POST /step-up, POST /step-up/options, POST /step-up/cancel
  GET /confirm-identity, POST /confirm-identity, POST /confirm-identity/options, POST /confirm-identity/cancel
  POST /confirm-identity/mail, GET /confirm-identity/link, POST /confirm-identity/link
  GET /interaction/*, POST /interaction/*, GET /interaction/*/continue
  POST /upstream/*/start, GET /upstream/*/callback, POST /upstream/*/callback
  GET /upstream/link, POST /upstream/link
  GET /upstream/welcome, POST /upstream/welcome, GET /upstream/confirm, POST /upstream/confirm
  GET /register, POST /register, GET /confirm, POST /confirm, GET /confirm-email, POST /confirm-email
  GET /forgot, POST /forgot, GET /reset, POST /reset, GET /not-me, POST /not-me, GET /setup, POST /setup
  POST /api/v1/users, POST /api/v1/password-reset, POST /api/v1/password-reset/confirm
  POST /api/v1/auth/login, POST /api/v1/auth/refresh, POST /api/v1/auth/verify, POST /api/v1/auth/logout
`);
