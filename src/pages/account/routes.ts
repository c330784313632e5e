import type { PageRoute } from '../../http/page-app.js';
import { activityRoutes } from './activity.js';
import { appRoutes } from './apps.js';
import { dataRoutes } from './data.js';
import { deviceRoutes } from './devices.js';
import { emailRoutes } from './email.js';
import { passwordChangeRoutes } from './password.js';
import { profileRoutes } from './profile.js';

export const accountRoutes: PageRoute[] = [
  ...profileRoutes,
  ...passwordChangeRoutes,
  ...emailRoutes,
  ...deviceRoutes,
  ...appRoutes,
  ...activityRoutes,
  ...dataRoutes,
];
