import type { PageRoute } from '../../http/page-app.js';

export const deviceFlowRoutes: PageRoute[] = [];
