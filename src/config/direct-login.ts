import { z } from 'zod';
import { line } from './values.js';

const USER_FIELDS = [
  'id',
  'email',
  'email_verified',
  'username',
  'name',
  'given_name',
  'family_name',
  'phone',
  'birthday',
  'gender',
  'locale',
  'about',
  'middle_name',
  'nickname',
  'picture',
  'website',
  'profile_url',
  'zoneinfo',
  'address',
  'roles',
  'status',
  'external_id',
  'has_password',
  'created_at',
  'updated_at',
] as const;

export const directLogin = z.strictObject({
  client_id: line(200).describe(
    'Turns on `/api/v1/auth/*`, which issues the tokens of this first-party client.',
  ),
  user_fields: z
    .array(z.enum(USER_FIELDS))
    .default(['id', 'email', 'username', 'name', 'roles'])
    .describe('The fields of `user` in the answer to a login.'),
});
