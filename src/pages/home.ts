import { hasPlayground } from '../core/apps/built-in.js';
import type { PageRoute } from '../http/page-app.js';
import { signedIn } from '../http/permissions.js';

export const homeRoute: PageRoute = {
  method: 'GET',
  path: '/',
  permission: signedIn,
  handle: (page) => page.render('status/home', { playground: hasPlayground(page.core) }),
};
