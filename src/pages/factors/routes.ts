import type { PageRoute } from '../../http/page-app.js';
import { confirmIdentityRoutes } from './confirm-identity.js';
import { enrolRoutes } from './enrol.js';
import { passkeySignInRoutes } from './passkey-sign-in.js';
import { settingsRoutes } from './settings.js';
import { secondStep, settings, stepUp } from './stages.js';
import { verifyRoutes } from './verify.js';

export const factorRoutes: PageRoute[] = [
  ...passkeySignInRoutes,
  ...[secondStep, stepUp].flatMap(verifyRoutes),
  ...[secondStep, stepUp, settings].flatMap(enrolRoutes),
  ...settingsRoutes,
  ...confirmIdentityRoutes,
];
