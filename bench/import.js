// Measures `sallyport users import` on a generated dump, into an empty embedded store.
// Usage, after a build: node bench/import.js [USERS]
import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createWriteStream, existsSync } from 'node:fs';
import { mkdtemp, rm, stat, writeFile } from 'node:fs/promises';
import { cpus, loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import Database from 'better-sqlite3';

const CLI = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url));
const REPORT_USAGE = `data:text/javascript,import { writeSync } from 'node:fs';
  process.on('exit', () => writeSync(3, JSON.stringify(process.resourceUsage())));`;

/** Keys and join dates rise, as in Django. Usernames, emails and names are unrelated and in no order. */
function user(pk) {
  const bytes = createHash('sha512').update(String(pk)).digest();
  const word = (from, to) => String.fromCharCode(...bytes.subarray(from, to).map((byte) => 97 + (byte % 26)));
  const fields = {
    password: `pbkdf2_sha256$1000000$${word(0, 22)}$${bytes.toString('base64', 32)}`,
    last_login: null,
    is_superuser: false,
    username: word(22, 34),
    first_name: word(34, 40),
    last_name: word(40, 48),
    email: `${word(48, 60)}@example.com`,
    is_staff: false,
    is_active: pk % 50 !== 0,
    date_joined: new Date(Date.UTC(2015, 0) + pk * 60_000).toISOString(),
    groups: pk % 10 === 0 ? [1] : [],
    user_permissions: [],
  };
  return { model: 'auth.user', pk, fields };
}

function* dump(users) {
  yield '[';
  for (let pk = 1; pk <= users; pk++) yield `${JSON.stringify(user(pk))},`;
  yield '{"model":"auth.group","pk":1,"fields":{"name":"editors","permissions":[]}}]';
}

/** How long a running server would wait to write. It takes the lock and writes nothing. */
function lockWait(path) {
  if (!existsSync(`${path}-wal`)) return 0;
  const db = new Database(path, { timeout: 60_000 });
  const started = performance.now();
  db.exec('BEGIN IMMEDIATE; ROLLBACK');
  const waited = performance.now() - started;
  db.close();
  return waited;
}

async function measure(users, folder) {
  const [file, config, store] = ['users.json', 'sallyport.yaml', 'data/directory.db'].map((name) =>
    join(folder, name),
  );
  await pipeline(dump(users), createWriteStream(file));
  await writeFile(config, 'data_dir: ./data\n');
  const [started, loadBefore] = [performance.now(), loadavg()[0]];
  const child = spawn(
    process.execPath,
    ['--import', REPORT_USAGE, CLI, '--config', config, 'users', 'import', file, '--json'],
    { stdio: ['ignore', 'pipe', 'inherit', 'pipe'] },
  );
  let longestWait = 0;
  const probe = setInterval(() => (longestWait = Math.max(longestWait, lockWait(store))), 200);
  const [report, usage] = await Promise.all([text(child.stdout), text(child.stdio[3]), once(child, 'exit')]);
  clearInterval(probe);
  if (child.exitCode !== 0 || JSON.parse(report).created !== users) throw new Error('The import failed');
  const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(usage);
  const round = (value) => Number(value.toFixed(1));
  return {
    users,
    wall_s: round((performance.now() - started) / 1000),
    cpu_s: round((userCPUTime + systemCPUTime) / 1e6),
    system_cpu_s: round(systemCPUTime / 1e6),
    peak_rss_mib: Math.round(maxRSS / 1024),
    longest_lock_wait_s: round(longestWait / 1000),
    store_mib: Math.round((await stat(store)).size / 2 ** 20),
    load_average: [loadBefore, loadavg()[0]].map(round),
    machine: `Node ${process.version}, ${cpus().length} × ${cpus()[0]?.model}`,
  };
}

const users = Number(process.argv[2] ?? 100_000);
if (!Number.isSafeInteger(users) || users < 1) throw new Error('Usage: node bench/import.js [USERS]');
const folder = await mkdtemp(join(tmpdir(), 'sallyport-bench-'));
try {
  console.log(JSON.stringify(await measure(users, folder)));
} finally {
  await rm(folder, { recursive: true, force: true });
}
