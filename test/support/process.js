import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { stringify } from 'yaml';
import { freePort } from '../services/server-process.js';
import './no-proxy.js';
import { remote } from './remote.js';
import { baseSettings } from './settings.js';

const MAIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));
/** A command ends before the optimising compiler has repaid its work. */
export const COMMAND = [process.execPath, '--no-opt', MAIN];
const ENVIRONMENT = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !name.startsWith('SALLYPORT_')),
);

export { freePort };

/** Waits for something that another process or a timer brings about. */
export async function eventually(check, timeoutMs = 10_000) {
  const deadline = Date.now() + timeoutMs;
  for (let wait = 5; ; wait = Math.min(wait * 2, 50)) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await pause(wait);
    }
  }
}

/** Writes sallyport.yaml into the folder of `emptyStores`, where commands then find it. */
export function writeConfig(stores, settings = {}) {
  writeFileSync(
    join(stores.folder, 'sallyport.yaml'),
    stringify({ ...baseSettings, ...stores.settings, ...settings }),
  );
}

function launch(args, { cwd, env, input = '', command = COMMAND, ...options }) {
  const child = spawn(command[0], [...command.slice(1), ...args], {
    cwd,
    // Node parses extra certificates at every start. Only other programs, such as npm, leave loopback and need them.
    env: { ...ENVIRONMENT, ...(command === COMMAND && { NODE_EXTRA_CA_CERTS: undefined }), ...env },
    ...options,
  });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'])
    child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  child.stdin.on('error', () => {}).end(input);
  return { child, output, ended: once(child, 'close').then(([status]) => ({ status, ...output })) };
}

/** Runs a command to its end, and gives `status`, `stdout` and `stderr`. */
export function sallyport(args, options) {
  return launch(args, { timeout: 120_000, ...options }).ended;
}

/** Runs `sallyport serve` as a process of its own. Besides what `remote` gives: `pid`, `output` and `stop(signal)`. */
export async function serve({ args = [], ...options }) {
  const { child, output, ended } = launch(['serve', ...args], options);
  const kill = () => child.kill('SIGKILL');
  process.once('exit', kill);
  void ended.then(() => process.off('exit', kill));
  const ready = () =>
    output.stdout.includes('is running') && /"issuer":"([^"]+)","listen":"([^"]+)"/.exec(output.stderr);
  while (!ready()) {
    if (await Promise.race([ended, pause(20)])) throw new Error(`The server ended: ${output.stderr}`);
  }
  const [, issuer, localOrigin] = ready();
  const stop = (signal = 'SIGTERM') => {
    child.kill(signal);
    return ended;
  };
  return Object.assign(remote(issuer, localOrigin), { pid: child.pid, output, stop });
}
