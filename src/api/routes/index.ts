import type { Config } from '../../config/schema.js';
import type { RouteGroup } from '../route.js';
import { auditRoutes } from './audit.js';
import { authRoutes } from './auth.js';
import { clientRoutes } from './clients.js';
import { keyRoutes } from './keys.js';
import { meRoutes } from './me.js';
import { resourceRoutes } from './resources.js';
import { userAccessRoutes } from './user-access.js';
import { userRoutes } from './users.js';
import { webhookRoutes } from './webhooks.js';

export function apiRoutes({ direct_login }: Config): RouteGroup[] {
  return [
    ...(direct_login ? [{ name: 'Direct login', routes: authRoutes(direct_login.user_fields) }] : []),
    { name: 'Your account', routes: meRoutes },
    { name: 'Users', routes: userRoutes },
    { name: 'Devices and consents', routes: userAccessRoutes },
    { name: 'Clients', routes: clientRoutes },
    { name: 'Resources', routes: resourceRoutes },
    { name: 'Keys', routes: keyRoutes },
    { name: 'Audit log', routes: auditRoutes },
    { name: 'Webhooks', routes: webhookRoutes },
  ];
}
