// Interleaved rounds over servers that stay started. All but the one being measured are stopped by SIGSTOP.
import { measure, measureSaturated } from '../harness/measure.js';
import { Server } from '../harness/server.js';
import { seed } from '../harness/workloads.js';
import { figure } from '../report/format.js';

const LEAD_IN_SECONDS = 0.3;

export const progress = (line) => console.error(`${process.uptime().toFixed(0).padStart(4)} s  ${line}`);

/** The workloads that draw on the same things as `saturated`, in its place. */
const plain = (workloads) => [
  ...new Set(workloads.flatMap((name) => (name === 'saturated' ? ['introspection', 'sign-in'] : name))),
];

/** A server and what has been measured of it. After a failure it has `error`, and is left alone. */
export class Entrant {
  result = { starts: [], warmUp: {}, workloads: {}, memory: [] };

  constructor(name, options) {
    Object.assign(this, { name, options });
  }

  async create(define) {
    progress(`${this.name}: setting up`);
    try {
      this.server = await Server.create(this.name, define, this.options);
    } catch (error) {
      return this.#fail(this.result, error);
    }
    this.server.pause();
    const { about, only, cannot } = this.server;
    this.result.about = about;
    for (const name of this.options.workloads.filter((name) => only?.includes(name) ?? true)) {
      const reason = plain([name])
        .map((part) => cannot[part])
        .find(Boolean);
      this.result.workloads[name] = reason ? { cannot: reason } : { rounds: [] };
    }
  }

  #fail(part, error) {
    part.error = error.message.split('\n')[0];
    delete part.rounds;
    progress(`${this.name}: FAILED: ${error.message}`);
    process.exitCode = 1;
  }

  async #turn(work, part = this.result) {
    if (this.result.error) return;
    await this.server.awake(work).catch((error) => this.#fail(part, error));
  }

  get #open() {
    return Object.keys(this.result.workloads).filter((name) => this.result.workloads[name].rounds);
  }

  restart() {
    return this.#turn(async () => this.result.starts.push(await this.server.restart()));
  }

  /** The workloads take turns, so that a JIT compiles for all of them. Each slice's rate is kept as evidence. */
  warmUp() {
    return this.#turn(async () => {
      const { server, result, options } = this;
      const workloads = plain(this.#open);
      progress(`${this.name}: getting tokens`);
      await server.discover();
      server.beforeSeeding?.();
      await seed(server, workloads);
      const { slices, seconds } = server.warmUp ?? { slices: 4, seconds: 0.7 };
      for (let left = Math.ceil(slices * options.warmUp); left > 0; left--) {
        const connections = await server.beforeSlice?.(left).then((slice) => slice?.connections);
        for (const name of workloads)
          (result.warmUp[name] ??= []).push((await measure(server, name, seconds, connections)).perCpuSecond);
        progress(
          `${this.name}: warming: ${workloads.map((name) => figure(result.warmUp[name].at(-1))).join('  ')}`,
        );
      }
    });
  }

  async measure(name) {
    if (!this.#open.includes(name)) return;
    const { server, options } = this;
    const cell = this.result.workloads[name];
    await this.#turn(async () => {
      // Timers that fell due during the pause fire now.
      await measure(server, plain([name])[0], LEAD_IN_SECONDS);
      const round = await (name === 'saturated'
        ? measureSaturated(server, options.seconds)
        : measure(server, name, options.seconds));
      cell.rounds.push(round);
      const rate = round.perCpuSecond ? `${figure(round.perCpuSecond)} a CPU-second, ` : '';
      progress(`${this.name}: ${name}: ${rate}p99 ${figure(round.p99)} ms`);
    }, cell);
  }
}

/** Each round begins with a different server. */
export async function runRounds(entrants, { rounds, workloads }) {
  for (const entrant of entrants) await entrant.warmUp();
  for (let round = 0; round < rounds; round++) {
    const order = entrants.map((_, at) => entrants[(at + round) % entrants.length]);
    for (const workload of workloads) for (const entrant of order) await entrant.measure(workload);
    for (const { server, result } of entrants) if (!result.error) result.memory.push(server.memory());
  }
  for (const { server } of entrants) await server?.stop();
  return Object.fromEntries(entrants.map(({ name, result }) => [name, result]));
}
