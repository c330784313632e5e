import type { PageRoute } from '../../http/page-app.js';
import { connectionRoutes } from './connections.js';
import { linkRoutes } from './link.js';
import { signInRoutes } from './sign-in.js';
import { welcomeRoutes } from './welcome.js';

export const upstreamRoutes: PageRoute[] = [
  ...signInRoutes,
  ...linkRoutes,
  ...welcomeRoutes,
  ...connectionRoutes,
];
