import { SERVERS } from '../servers/index.js';
import { Entrant, progress, runRounds } from './rounds.js';

export async function compare(options) {
  const entrants = options.servers.map((name) => new Entrant(name, options));
  for (const entrant of entrants) await entrant.create(SERVERS[entrant.name]);
  progress('timing starts');
  for (let round = 0; round < options.rounds; round++)
    for (const entrant of entrants) await entrant.restart();
  return { servers: await runRounds(entrants, options) };
}
