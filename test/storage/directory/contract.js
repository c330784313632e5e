import { marksContract } from '../marks-contract.js';
import { accountsContract } from './accounts.js';
import { auditContract } from './audit.js';
import { carriedJobsContract } from './carried-jobs.js';
import { listingContract } from './listing.js';
import { recordsContract } from './records.js';

/** Declares the tests that every Directory must pass. `openEmpty` is called before each. */
export function directoryContract(openEmpty) {
  const context = {};
  beforeEach(async () => (context.directory = await openEmpty()));
  describe('accounts', () => accountsContract(context));
  describe('listing accounts', () => listingContract(context));
  describe('records', () => recordsContract(context));
  describe('jobs that a write carries', () => carriedJobsContract(context));
  describe('audit', () => auditContract(context));
  marksContract(() => context.directory);
}
