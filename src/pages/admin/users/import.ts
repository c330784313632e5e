import { invalidFields } from '../../../base/errors.js';
import type { ImportOptions, ImportReport } from '../../../core/operations/transfer/report.js';
import type { Page } from '../../../http/page.js';
import { readUpload } from '../../../http/upload.js';
import { isTicked, textOf } from '../forms.js';
import { requireAdministrator, formRoutes, type AdminRoute, type Draw } from '../route.js';

const PATH = '/admin/users/import';
const LIMIT_MIB = 20;
const PROBLEMS_SHOWN = 200;

const files = new WeakMap<Page, Buffer>();

/** A body is read before its route's permission is asked, and nobody else may have this much held in memory. */
async function readBody(page: Page): Promise<URLSearchParams> {
  requireAdministrator(page);
  const { form, file } = await readUpload(page.ctx, LIMIT_MIB);
  files.set(page, file);
  return form;
}

const draw: Draw = (page, locals, status) =>
  page.render('admin/users/import', { limit: LIMIT_MIB, ...locals }, status);

function showReport(page: Page, report: ImportReport, token?: string): void {
  page.render('admin/users/import-report', {
    report,
    token,
    problems: report.problems.slice(0, PROBLEMS_SHOWN),
  });
}

async function dryRun(page: Page): Promise<void> {
  const file = files.get(page);
  if (!file?.length) throw invalidFields({ file: { code: 'file_missing', message: 'is missing or empty' } });
  const options: ImportOptions = {
    emailsVerified: isTicked(page, 'emails_verified'),
    dropBadEmails: isTicked(page, 'drop_bad_emails'),
    superusersAsAdmins: isTicked(page, 'superusers_as_admins'),
    keepAdminRole: isTicked(page, 'keep_admin_role'),
    staffRole: textOf(page, 'staff_role'),
    source: textOf(page, 'source'),
    encoding: textOf(page, 'encoding'),
    dateOrder: (['dmy', 'mdy'] as const).find((order) => order === page.field('date_order')),
  };
  const { stageImport } = await import('../../../core/operations/transfer/staged.js');
  const { report, token } = await stageImport(page.core, page.person.account.id, file, options);
  showReport(page, report, token);
}

async function run(page: Page): Promise<void> {
  const { runStagedImport } = await import('../../../core/operations/transfer/staged.js');
  showReport(page, await runStagedImport(page.core, page.person.account.id, page.field('token')));
}

export const importRoutes: AdminRoute[] = [
  ...formRoutes(PATH, draw, dryRun).map((route) => ({ ...route, readBody })),
  { method: 'POST', path: `${PATH}/run`, startOver: PATH, handle: run },
];
