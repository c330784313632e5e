import { once } from 'node:events';
import { createServer } from 'node:http';
import { bodyParser } from '@koa/bodyparser';
import Router from '@koa/router';
import express from 'express';
import Koa from 'koa';
import { expressGuard, koaGuard } from 'sallyport/guard';

const opened = [];

/** Register with `afterEach`. */
export function closeServers() {
  for (const server of opened.splice(0)) server.close().closeAllConnections();
}

export async function listen(server) {
  opened.push(server);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `http://127.0.0.1:${server.address().port}`;
}

const report = ({ principal, version, object }) => ({ principal, version, object });

const FRAMEWORKS = {
  Express(options, routes, { trustProxy = false, outer }) {
    const guard = expressGuard(options);
    const app = express().set('trust proxy', trustProxy).set('env', 'test');
    app.use(express.urlencoded(), express.json());
    if (options.metadata) app.use(guard.metadata());
    if (outer) app.use(guard(outer));
    for (const [path, { handle = report, ...policy }] of Object.entries(routes)) {
      app.all(path, guard(policy), async (req, res) => res.json(await handle(req.access)));
    }
    return options.refusals === 'throw' ? app : app.use(guard.errors());
  },
  Koa(options, routes, { trustProxy = false, outer }) {
    const guard = koaGuard(options);
    const app = Object.assign(new Koa({ proxy: trustProxy, maxIpsCount: 1 }), { silent: true }).use(
      bodyParser(),
    );
    if (options.metadata) app.use(guard.metadata());
    if (outer) app.use(guard(outer));
    const router = new Router();
    for (const [path, { handle = report, ...policy }] of Object.entries(routes)) {
      router.all(path, guard(policy), async (ctx) => (ctx.body = await handle(ctx.state.access)));
    }
    return app.use(router.routes()).callback();
  },
};

/** Starts an API with these routes (path: policy, and perhaps `handle`), and gives a function that calls it. */
export async function startApi(options, routes = { '/': {} }, { framework = 'Express', ...app } = {}) {
  const url = await listen(createServer(FRAMEWORKS[framework](options, routes, app)));
  async function call(path = '/', { token, ...init } = {}) {
    const headers = { ...(token && { authorization: `Bearer ${token}` }), ...init.headers };
    const response = await fetch(url + path, { ...init, headers });
    const text = await response.text();
    const body = /json/.test(response.headers.get('content-type')) && text ? JSON.parse(text) : text;
    const challenge = response.headers.get('www-authenticate');
    return { status: response.status, headers: response.headers, challenge, body };
  }
  return Object.assign(call, { url, status: async (...given) => (await call(...given)).status });
}

/** Runs a suite once for each adapter. */
export function describeAdapters(title, suite) {
  for (const framework of Object.keys(FRAMEWORKS)) {
    describe(`${title}, in ${framework}`, () => {
      afterEach(closeServers);
      suite((options, routes, app) => startApi(options, routes, { ...app, framework }));
    });
  }
}

export function manualClock() {
  let now = Math.floor(Date.now() / 1000) * 1000;
  return { now: () => now, advance: (milliseconds) => (now += milliseconds) };
}

/** An authenticator that believes the header which `as` makes. */
export const byHeader = { authenticate: ({ headers }) => headers['x-who'] && JSON.parse(headers['x-who']) };

export const as = (subject, more) => ({ headers: { 'x-who': JSON.stringify({ subject, ...more }) } });
