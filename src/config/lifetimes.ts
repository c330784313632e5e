import { z } from 'zod';
import { duration } from './values.js';

export const lifetimes = z.strictObject({
  access_token: duration()
    .prefault('15m')
    .describe('Also how long an offline verifier can miss a revocation.'),
  id_token: duration().prefault('1h').describe('How long an ID token is accepted.'),
  authorization_code: duration().prefault('1m').describe('How long an app has to redeem a code.'),
  device_code: duration().prefault('10m').describe('How long a person has to approve a device.'),
  refresh_token: duration().prefault('30d').describe('Idle lifetime: each refresh starts it again.'),
  refresh_grace: duration(0)
    .prefault('10s')
    .describe('How long a used refresh token still yields the same successor.'),
  session: duration().prefault('14d').describe('How long a browser stays signed in after a sign-in.'),
  recent_sign_in: duration()
    .prefault('10m')
    .describe('How long after a sign-in a sensitive change needs no new one.'),
  admin_sign_in: duration(60_000)
    .prefault('12h')
    .describe('How long after a sign-in the console needs no new one.'),
  recovery_link: duration().prefault('1h').describe('How long a link that resets a password works.'),
  confirmation_link: duration()
    .prefault('24h')
    .describe('How long a link that confirms an email address works.'),
  interaction: duration().prefault('1h').describe('How long a sign-in page waits before it starts afresh.'),
});
