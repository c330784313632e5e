import { z } from 'zod';
import { rate } from './values.js';

const UNITS: Record<string, number> = { kb: 1e3, mb: 1e6, gb: 1e9 };

/** A size such as `32MB`, read as bytes; `off` gives null. */
const size = z
  .string()
  .transform((text, ctx) => {
    if (text.trim().toLowerCase() === 'off') return null;
    const [, count, unit = ''] = /^(\d{1,6}) ?([kmg]b)$/.exec(text.trim().toLowerCase()) ?? [];
    const bytes = Number(count) * (UNITS[unit] ?? NaN);
    if (bytes >= 100_000) return bytes;
    ctx.addIssue({ code: 'custom', message: 'expected a size such as 32MB or 2GB, at least 100kB, or off' });
    return z.NEVER;
  })
  .meta({ kind: 'size' });

export const throttles = z.strictObject({
  anonymous: rate
    .prefault('120/m')
    .describe('Requests to the JSON API without a valid token, per IP address.'),
  user: rate.prefault('600/m').describe('Requests to the JSON API, per account or machine.'),
  client: rate.prefault('off').describe('Requests to the token endpoint, per client.'),
  client_failures: rate
    .prefault('20/m')
    .describe('Failed client authentications, per client and IP address.'),
  client_registrations: rate
    .prefault('60/h')
    .describe('Dynamic registrations tried or changed, and new metadata documents, per IP address.'),
  client_documents: rate
    .prefault('30/m')
    .describe('Fetches of client ID metadata documents, per IP address.'),
  interactions: rate
    .prefault('3000/m')
    .describe('Sign-in and consent pages begun, per IP address. Each is stored until it ends.'),
  sign_in_failures: rate
    .prefault('10/15m')
    .describe('Failed sign-ins per account and IP address, or per account and known browser.'),
  sign_in_failures_per_address: rate
    .prefault('100/15m')
    .describe('Failed sign-ins per IP address, from browsers new to the account. IPv6 counts by /64.'),
  sign_in_failures_per_account: rate
    .prefault('50/15m')
    .describe('Failed sign-ins per account, from browsers new to it.'),
  device_codes: rate.prefault('60/m').describe('Device authorizations begun, per IP address.'),
  upstream_starts: rate.prefault('600/m').describe('Sign-ins begun at an upstream, per IP address.'),
  user_code_failures: rate
    .prefault('10/15m')
    .describe('Wrong codes typed at `/device`, per account and per IP address.'),
  second_factor_failures: rate
    .prefault('5/15m')
    .describe('Wrong one-time codes and recovery codes, per account.'),
  mail: rate.prefault('3/10m').describe('Mail that anybody can ask for, per recipient and kind.'),
  mail_per_address: rate.prefault('100/h').describe('Registrations and requests for mail, per IP address.'),
  bytes_per_address: size
    .prefault('32MB')
    .describe('What strangers at one IP address can make the stores hold. See [Shares](storage.md#shares).'),
  bytes_per_account: size
    .prefault('16MB')
    .describe('What one account can make the stores hold from one IP address: sessions, tokens and events.'),
});
