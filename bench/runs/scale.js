import { existsSync } from 'node:fs';
import { mkdir, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { Child } from '../harness/processes.js';
import { LOAD_CORE, pathOf, SERVER_CORE } from '../harness/setting.js';
import { below } from '../harness/workloads.js';
import { configure, serving } from '../servers/sallyport.js';
import { heldBy } from './filled.js';
import { timeListing } from './listing.js';
import { Entrant, progress, runRounds } from './rounds.js';

const SIZES = [100_000, 1_000_000];

async function filledFolder({ port }, people) {
  const folder = pathOf(`.cache/scale/${people}`);
  if (existsSync(folder)) return folder;
  progress(`filling a store with ${people} people, once`);
  const partial = `${folder}.partial`;
  await rm(partial, { recursive: true, force: true });
  await mkdir(partial, { recursive: true });
  const config = await configure({ folder: partial, port });
  const command = [
    'nice',
    '-n',
    '19',
    process.execPath,
    pathOf('bench/programs/fill.js'),
    config,
    String(people),
  ];
  await new Child('fill', command, { folder: partial, cores: `${LOAD_CORE},${SERVER_CORE}` }).succeeds(1800);
  await rename(partial, folder);
  return folder;
}

/** On a copy, since the workloads write. It is flushed first, and is then in the page cache. */
const holding = (people) => async (server, options) => {
  const { folder } = server;
  const filled = await filledFolder(server, people);
  await new Child('copy', ['cp', '-r', '--reflink=never', join(filled, 'data'), folder], {
    folder,
  }).succeeds();
  await new Child('sync', ['sync', '--file-system', folder], { folder }).succeeds();
  return { ...serving(await configure(server), options), people, drawToken: () => heldBy(below(people)) };
};

export async function scale(options) {
  const workloads = options.workloads.filter((name) => name !== 'saturated');
  const entrants = SIZES.map((people) => new Entrant(people.toLocaleString('en'), { ...options, workloads }));
  for (const [at, entrant] of entrants.entries()) await entrant.create(holding(SIZES[at]));
  const servers = await runRounds(entrants, { ...options, workloads });
  for (let round = 0; round < options.rounds; round++) {
    for (const { server, result } of entrants.filter(({ result }) => !result.error))
      (result.listing ??= []).push(await timeListing(join(server.folder, 'data'), server.people));
  }
  return { servers, workloads };
}
