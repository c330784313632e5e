import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { call } from './connection.js';
import { megabytes } from './proc.js';
import { Child, freePort } from './processes.js';

const ENDPOINTS = ['authorization', 'token', 'userinfo', 'introspection'];

/** A server under test, with its stores. A definition in ../servers adds its `command` and its particulars. */
export class Server {
  stores = [];
  cannot = {};
  discovery = '/.well-known/openid-configuration';

  static async create(name, define, options) {
    const server = Object.assign(new Server(), { name, folder: join(options.folder, name) });
    server.port = await freePort();
    await mkdir(server.folder);
    try {
      Object.assign(server, await define(server, options));
      await server.#start();
      await server.provision?.();
      return server;
    } catch (error) {
      await server.stop();
      throw error;
    }
  }

  /** Ready means that it answers discovery, or the path in `readiness`. */
  async #start() {
    const started = performance.now();
    this.process = new Child(this.name, this.command, { folder: this.folder, env: this.env });
    await this.process.until(() => call(this.port, 'GET', this.readiness ?? this.discovery));
    return (performance.now() - started) / 1000;
  }

  /** A start on stores that exist, and the size of the server a second later. */
  async restart() {
    await this.process.stop();
    const ready = await this.#start();
    await sleep(1000);
    return { ready, idle: this.memory().server };
  }

  async discover() {
    const metadata = await call(this.port, 'GET', this.discovery);
    const urls = [
      ...ENDPOINTS.map((name) => [name, metadata[`${name}_endpoint`]]),
      ['jwks', metadata.jwks_uri],
    ];
    const paths = urls.filter(([, url]) => url).map(([name, url]) => [name, new URL(url).pathname]);
    this.issuer = metadata.issuer;
    this.paths = { ...Object.fromEntries(paths), ...this.paths };
  }

  portFor(workload) {
    return (workload === 'introspection' && this.introspectionPort) || this.port;
  }

  get #children() {
    return [this.process ?? [], this.stores].flat();
  }

  pids() {
    return this.#children.flatMap(({ pids }) => pids);
  }

  memory() {
    const stores = this.stores.flatMap(({ pids }) => pids);
    return { server: megabytes(this.process.pids, 'Rss'), stores: megabytes(stores, 'Pss') };
  }

  pause() {
    for (const child of this.#children) child.signal('SIGSTOP');
  }

  /** Lets it run for the length of `work` alone. */
  async awake(work) {
    for (const child of this.#children.reverse()) child.signal('SIGCONT');
    try {
      return await work();
    } finally {
      this.pause();
    }
  }

  async stop() {
    for (const child of this.#children) child.signal('SIGCONT');
    for (const child of this.#children) await child.stop();
  }
}
