import { hasPlayground } from '../core/apps/built-in.js';
import type { Core } from '../core/core.js';
import type { PageRoute } from '../http/page-app.js';
import type { Protocol } from '../oidc/protocol.js';
import { accountRoutes } from './account/routes.js';
import { adminRoutes } from './admin/routes.js';
import { deviceFlowRoutes } from './device/routes.js';
import { factorRoutes } from './factors/routes.js';
import { homeRoute } from './home.js';
import { playgroundRoutes } from './playground/routes.js';
import { forgotRoutes } from './recovery/forgot.js';
import { notMeRoutes } from './recovery/not-me.js';
import { resetRoutes } from './recovery/reset.js';
import { confirmRoutes } from './registration/confirm.js';
import { registerRoutes } from './registration/register.js';
import { setupRoutes } from './setup.js';
import { interactionRoutes } from './sign-in/interaction.js';
import { passwordRoutes } from './sign-in/password.js';
import { signOutRoutes } from './sign-in/sign-out.js';
import { upstreamRoutes } from './upstreams/routes.js';

export function pageRoutes(core: Core, protocol: Protocol, localOrigin: string): PageRoute[] {
  return [
    homeRoute,
    ...interactionRoutes(protocol),
    ...passwordRoutes,
    ...deviceFlowRoutes,
    ...signOutRoutes,
    ...registerRoutes,
    ...confirmRoutes,
    ...forgotRoutes,
    ...resetRoutes,
    ...notMeRoutes,
    ...factorRoutes,
    ...upstreamRoutes,
    ...accountRoutes,
    ...setupRoutes,
    ...adminRoutes,
    ...(hasPlayground(core) ? playgroundRoutes(localOrigin) : []),
  ];
}
