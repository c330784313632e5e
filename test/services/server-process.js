import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { accessSync, constants, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

const START_WITHIN_MS = 30_000;

export function isExecutable(path) {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

export function findProgram(name) {
  return (process.env.PATH ?? '')
    .split(delimiter)
    .map((folder) => join(folder, name))
    .find(isExecutable);
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

async function accepts(port) {
  const socket = connect(port, '127.0.0.1');
  try {
    await once(socket, 'connect');
    return true;
  } catch {
    return false;
  } finally {
    socket.destroy();
  }
}

/** A signal reaches each thread in its own time. Only Linux shows when it has. */
function hasRunningThread(pid) {
  const tasks = `/proc/${pid}/task`;
  return (
    existsSync(tasks) &&
    readdirSync(tasks).some((id) => !/\) T /.test(readFileSync(`${tasks}/${id}/stat`, 'utf8')))
  );
}

/**
 * Runs a server on a free loopback port, with a folder of its own. `stop` kills it and keeps the folder,
 * `start` brings it back on the same port, and `close` removes it for good.
 */
export async function startServerProcess(program, argumentsFor) {
  const folder = mkdtempSync(join(tmpdir(), 'sallyport-service-'));
  const port = await freePort();
  const args = argumentsFor({ port, folder });
  let child;
  const running = () => child !== undefined && child.exitCode === null && child.signalCode === null;

  function remove() {
    child?.kill('SIGKILL');
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  }

  const server = {
    port,
    folder,
    async start() {
      if (running()) return;
      let output = '';
      child = spawn(program, args, { cwd: folder, stdio: ['ignore', 'pipe', 'pipe'] });
      for (const stream of [child.stdout, child.stderr]) {
        stream.on('data', (text) => (output = (output + text).slice(-2000)));
      }
      await once(child, 'spawn');
      const deadline = Date.now() + START_WITHIN_MS;
      while (!(await accepts(port))) {
        if (!running() || Date.now() > deadline) throw new Error(`${program} did not start:\n${output}`);
        await sleep(20);
      }
    },
    async stop() {
      if (running()) await Promise.all([once(child, 'exit'), child.kill('SIGKILL')]);
    },
    async hang() {
      child.kill('SIGSTOP');
      while (hasRunningThread(child.pid)) await sleep(5);
    },
    resume: () => void child.kill('SIGCONT'),
    async restart() {
      await server.stop();
      await server.start();
    },
    async close() {
      await server.stop();
      process.off('exit', remove);
      remove();
    },
  };
  process.on('exit', remove);
  await server.start();
  return server;
}
