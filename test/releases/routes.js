import { apiRoutes } from '../../dist/api/routes/index.js';
import { createSite } from '../../dist/http/site.js';
import { createProtocol } from '../../dist/oidc/protocol.js';
import { pageRoutes } from '../../dist/pages/routes.js';

/** The paths that neither a list of routes nor discovery names. */
const UNLISTED = [
  '/.well-known/openid-configuration',
  '/.well-known/oauth-authorization-server',
  '/oauth/register/:client_id',
  '/api/v1/openapi.json',
  '/api/docs',
  '/assets/sallyport.css',
  '/healthz',
  '/readyz',
  '/metrics',
];

/** For the mounts that keep no list of their routes, the server is asked. */
async function answered(server, paths) {
  const routes = [];
  for (const path of paths) {
    // The others are only for reading, though some do not refuse another method.
    const methods = path.startsWith('/oauth/') ? ['GET', 'POST', 'PUT', 'DELETE'] : ['GET'];
    for (const method of methods) {
      const response = await server.fetch(path, { method, redirect: 'manual' });
      await response.arrayBuffer();
      if (![404, 405].includes(response.status)) routes.push({ method, path });
    }
  }
  return routes;
}

/** The routes of every mount, such as `GET /admin/users/*`. A parameter's name is no part of a URL. */
export async function routesOf(server, discovery) {
  const { core, issuer, localOrigin } = server;
  const endpoints = Object.entries(discovery)
    .filter(([name]) => /_(endpoint|uri)$/.test(name))
    .map(([, url]) => url.slice(issuer.length));
  const routes = [
    ...pageRoutes(core, await createProtocol(createSite(core)), localOrigin),
    ...apiRoutes(core.config)
      .flatMap((group) => group.routes)
      .map(({ method, path }) => ({ method, path: `/api/v1${path}` })),
    ...(await answered(server, [...endpoints, ...UNLISTED])),
  ];
  return routes.map(({ method, path }) => `${method} ${path.replace(/:\w+|{\w+}/g, '*')}`).sort();
}
