import { AppError } from '../../base/errors.js';
import { demandsIn } from '../../core/access/consents/named-claims.js';
import { formatUserCode, type PendingDevice } from '../../core/access/devices/device-codes.js';
import { isUnverified, nameOf, publisherOf } from '../../core/apps/clients/client.js';
import { subjectFor } from '../../core/apps/clients/subject.js';
import { scopesOf, type Access } from '../../core/apps/resources/scopes.js';
import { STEP_UP } from '../../http/browser-session.js';
import { withQuery } from '../../http/local-path.js';
import type { PageRoute } from '../../http/page-app.js';
import { attempt } from '../../http/page-errors.js';
import type { Page } from '../../http/page.js';
import { signedIn } from '../../http/permissions.js';
import { accessAsked, nextStep } from '../../oidc/steps.js';
import { describeAccess } from '../sign-in/consent.js';

const pathFor = (userCode: string): string => withQuery('/device', { user_code: userCode });

/** Runs `work` once the code is known and the person has done all that its app asks. Otherwise it leads them there. */
function withDevice(
  page: Page,
  userCode: string,
  work: (device: PendingDevice, access: Access) => Promise<void> | void,
): Promise<void> {
  const { core, person } = page;
  return attempt(
    page,
    async () => {
      const device = await core.deviceCodes.findPending(userCode, person.account.id);
      const { sub } = demandsIn(device.params['claims']);
      if (sub !== undefined && sub !== subjectFor(core, device.client, person.account.id))
        throw new AppError('device_for_another', 403, 'This device asked for another account.');
      const request = { ...device, since: device.createdAt };
      const step = await nextStep(core, request, person);
      const next = pathFor(userCode);
      if (step === 'login') return page.redirect(withQuery('/sign-in', { again: '1', next }));
      if (step === 'second_factor') return page.redirect(withQuery(STEP_UP, { next }));
      await work(device, await accessAsked(core, request, person));
    },
    (locals, status) => page.render('device/code', { ...locals, values: { user_code: userCode } }, status),
  );
}

/** Always asks, whatever was allowed before: the code may have come from somebody else's device (RFC 8628, 5.4). */
async function show(page: Page): Promise<void> {
  const userCode = page.query('user_code').trim();
  if (!userCode) return page.render('device/code', {});
  await withDevice(page, userCode, ({ client, address, createdAt }, access) =>
    page.render('device/confirm', {
      app: nameOf(client),
      unverified: isUnverified(client),
      publisher: publisherOf(client),
      userCode: formatUserCode(userCode),
      asked: scopesOf(access).length > 0 ? describeAccess(page, access) : [],
      accountId: page.person.account.id,
      other: withQuery('/sign-in', { again: '1', switch: '1', next: pathFor(userCode) }),
      address,
      createdAt,
    }),
  );
}

async function decide(page: Page): Promise<void> {
  const { core, person } = page;
  const [userCode, decision] = [page.field('user_code'), page.field('decision')];
  if (decision !== 'allow' && decision !== 'deny')
    throw new AppError('invalid_decision', 400, 'The decision must be allow or deny.');
  // An answer counts only for the account that the page showed.
  if (page.field('account') !== person.account.id) return page.redirect(pathFor(userCode));
  await withDevice(page, userCode, async (device, access) => {
    const allowed = decision === 'allow' && scopesOf(access).length > 0;
    if (allowed) await core.deviceCodes.allow(device, person, access);
    else await core.deviceCodes.deny(device, person.account.id);
    page.redirect(allowed ? '/device/allowed' : '/device/denied');
  });
}

export const deviceFlowRoutes: PageRoute[] = [
  { method: 'GET', path: '/device', permission: signedIn, handle: show },
  { method: 'POST', path: '/device', permission: signedIn, handle: decide },
  ...['allowed', 'denied'].map((outcome): PageRoute => ({
    method: 'GET',
    path: `/device/${outcome}`,
    permission: signedIn,
    handle: (page) => page.render('device/done', { outcome }),
  })),
];
