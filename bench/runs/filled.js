// What a filled store holds. Each value follows from its index, so a million tokens need no list.
import { hash } from 'node:crypto';
import { person } from '../harness/setting.js';

export const accountId = (index) => hash('md5', `account ${index}`);

export const heldBy = (index) => ({
  token: hash('sha256', `token ${index}`, 'base64url'),
  sub: accountId(index),
  email: person(index).email,
});
