import type { PageRoute } from '../../http/page-app.js';
import { auditRoutes } from './audit.js';
import { clientActionRoutes } from './clients/actions.js';
import { clientEditRoutes } from './clients/edit.js';
import { clientListRoutes } from './clients/list.js';
import { wizardRoutes } from './clients/wizard.js';
import { keyRoutes } from './keys.js';
import { overviewRoutes } from './overview/routes.js';
import { resourceRoutes } from './resources.js';
import { administrator } from './route.js';
import { userActionRoutes } from './users/actions.js';
import { userCreationRoutes } from './users/create.js';
import { userEditRoutes } from './users/edit.js';
import { importRoutes } from './users/import.js';
import { userListRoutes } from './users/list.js';
import { webhookRoutes } from './webhooks.js';

export const adminRoutes: PageRoute[] = [
  ...overviewRoutes,
  ...userListRoutes,
  ...userCreationRoutes,
  ...importRoutes,
  ...userEditRoutes,
  ...userActionRoutes,
  ...clientListRoutes,
  ...wizardRoutes,
  ...clientEditRoutes,
  ...clientActionRoutes,
  ...resourceRoutes,
  ...keyRoutes,
  ...auditRoutes,
  ...webhookRoutes,
].map((route) => ({ ...route, permission: administrator }));
