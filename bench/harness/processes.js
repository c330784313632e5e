import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { withDescendants } from './proc.js';
import { HOST, SERVER_CORE } from './setting.js';

const running = new Set();
const portsGiven = new Set();
let ending = false;

/** A process of ours, pinned, with its output in a file. It inherits no settings from the environment. */
export class Child {
  #process;
  #log;
  #stopSignal;

  constructor(name, command, { folder, env, user, cores = SERVER_CORE, stopSignal = 'SIGTERM' }) {
    if (ending) throw new Error('The run was interrupted');
    this.name = name;
    this.#log = join(folder, `${name}.log`);
    this.#stopSignal = stopSignal;
    const output = openSync(this.#log, 'w');
    const { PATH, HOME, JAVA_HOME } = process.env;
    // Detached, so that Ctrl-C reaches the harness alone, which then stops things in order.
    this.#process = spawn('taskset', ['-c', cores, ...command], {
      ...user,
      cwd: folder,
      env: { PATH, HOME, JAVA_HOME, ...env },
      stdio: ['ignore', output, output],
      detached: true,
    });
    closeSync(output);
    running.add(this);
    this.ended = once(this.#process, 'exit').finally(() => running.delete(this));
  }

  get pids() {
    return running.has(this) ? withDescendants([this.#process.pid]) : [];
  }

  signal(name) {
    for (const pid of this.pids) {
      try {
        process.kill(pid, name);
      } catch (error) {
        if (error.code !== 'ESRCH') throw error;
      }
    }
  }

  pin(cores) {
    for (const pid of this.pids) pin(pid, cores);
  }

  #failure(what) {
    return new Error(`${this.name} ${what}\n${readFileSync(this.#log, 'utf8').slice(-1500)}`);
  }

  /** Asks every 10 ms, for up to five minutes. A refused connection counts as not yet. */
  async until(isReady) {
    for (const deadline = Date.now() + 300_000; Date.now() < deadline; await sleep(10)) {
      if (!running.has(this)) throw this.#failure('ended before it was ready');
      if (await isReady().catch(() => false)) return this;
    }
    throw this.#failure('did not become ready');
  }

  async succeeds(seconds = 300) {
    const timer = setTimeout(() => this.signal('SIGKILL'), seconds * 1000);
    const [code] = await this.ended.finally(() => clearTimeout(timer));
    if (code !== 0) throw this.#failure('failed');
  }

  async stop() {
    this.signal('SIGCONT');
    this.#process.kill(this.#stopSignal);
    const timer = setTimeout(() => this.signal('SIGKILL'), 20_000);
    await this.ended.finally(() => clearTimeout(timer));
  }
}

/** Every thread of the process. One that ends meanwhile makes taskset fail, so it has three tries. */
export function pin(pid, cores, tries = 3) {
  try {
    execFileSync('taskset', ['-a', '-p', '-c', cores, String(pid)], { stdio: 'pipe' });
  } catch (error) {
    if (tries === 1) throw error;
    pin(pid, cores, tries - 1);
  }
}

export async function freePort() {
  for (let tries = 0; tries < 100; tries++) {
    const listener = createServer().listen(0, HOST);
    await once(listener, 'listening');
    const { port } = listener.address();
    await once(listener.close(), 'close');
    if (portsGiven.has(port)) continue;
    portsGiven.add(port);
    return port;
  }
  throw new Error('There is no free port');
}

/** Servers before their stores. Nothing starts afterwards. */
export async function stopAll() {
  ending = true;
  for (const child of running) child.signal('SIGCONT');
  for (const child of [...running].reverse()) await child.stop();
}

process.on('exit', () => running.forEach((child) => child.signal('SIGKILL')));
