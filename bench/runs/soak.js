import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from '../harness/checks.js';
import { load } from '../harness/load.js';
import { introspect, machineToken, refresh, userinfo } from '../harness/oauth.js';
import { sum } from '../harness/proc.js';
import { Server } from '../harness/server.js';
import { seed, WORKLOADS } from '../harness/workloads.js';
import { figure } from '../report/format.js';
import { sallyport } from '../servers/sallyport.js';
import { progress } from './rounds.js';

const SAMPLES = 60;
const LIFETIMES = { access_token: '15s', refresh_token: '30s', authorization_code: '15s', session: '30s' };

/** Steps a second. The rate is fixed, so what is live stays level, and anything that grows has leaked. */
const TRAFFIC = {
  'machine tokens, each introspected': [
    200,
    (server) => async (connection) => {
      const { access_token } = await machineToken(server, connection);
      expect((await introspect(server, connection, access_token)).active === true, 'an active token');
    },
  ],
  'refreshes, each with userinfo': [
    50,
    (server) => async (connection, lane) => {
      const family = server.families[lane];
      const tokens = await refresh(server, connection, family.token);
      expect(tokens.refresh_token !== family.token, 'a new refresh token');
      family.token = tokens.refresh_token;
      expect((await userinfo(server, connection, tokens.access_token)).email === family.email, 'the person');
    },
  ],
  'sign-ins': [2, WORKLOADS['sign-in']],
};

/** A database with its WAL and shared-memory files. */
function fileMegabytes(folder, database) {
  const files = readdirSync(folder).filter((name) => name.startsWith(database));
  return sum(files.map((name) => statSync(join(folder, name)).size)) / 1e6;
}

export async function soak(options) {
  const define = (server) => sallyport(server, options, { lifetimes: LIFETIMES });
  const server = await Server.create('sallyport', define, options);
  await server.discover();
  await seed(server, []);

  const [samples, data, started] = [[], join(server.folder, 'data'), performance.now()];
  const sample = () => {
    const [state, directory] = ['state.db', 'directory.db'].map((name) => fileMegabytes(data, name));
    const memory = server.memory().server;
    samples.push({
      at: (performance.now() - started) / 1000,
      memory,
      state,
      directory,
      files: state + directory,
    });
    progress(`memory ${figure(memory)} MB, files ${figure(state + directory)} MB`);
  };
  const timer = setInterval(sample, (options.seconds * 1000) / SAMPLES);
  const traffic = await Promise.all(
    Object.entries(TRAFFIC).map(async ([name, [rate, step]]) => {
      // Few enough that none lies idle for the server to close.
      const connections = Math.min(rate, server.families.length);
      return {
        name,
        rate,
        ...(await load(server.port, step(server), { seconds: options.seconds, rate, connections })),
      };
    }),
  ).finally(() => clearInterval(timer));
  sample();
  return { lifetimes: LIFETIMES, traffic, samples };
}
