import type { PageRoute } from '../../http/page-app.js';

export const factorRoutes: PageRoute[] = [];
