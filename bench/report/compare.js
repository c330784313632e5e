import { SATURATION } from '../harness/measure.js';
import { figure, median, middle, spread, table, targetTable, verdict } from './format.js';

export const TITLES = {
  introspection: 'Introspection',
  'client-credentials': 'Client credentials',
  refresh: 'Rotating refresh',
  userinfo: 'Userinfo',
  'sign-in': 'Password sign-in',
  saturated: `Introspection at ${SATURATION.rate} a second, during ${SATURATION.signIns} sign-ins at once`,
};

const PEERS = ['hydra', 'hydra-lowest', 'keycloak'];
const against = (workload, peers, times) => peers.map((peer) => [workload, peer, times]);
const RATIOS = [
  ...against('introspection', ['oidc-provider', ...PEERS], 2),
  ...against('client-credentials', PEERS, 2),
  ['client-credentials', 'oidc-provider', 0.8],
  ...against('refresh', PEERS, 2),
  ...against('userinfo', PEERS, 2),
  ['sign-in', 'argon2', 0.8],
];

const RATE_COLUMNS = {
  'Per CPU-second': (rounds) => spread(rounds, 'perCpuSecond'),
  'Per second': (rounds) => spread(rounds, 'perSecond'),
  'p50, ms': (rounds) => spread(rounds, 'p50'),
  'p99, ms': (rounds) => spread(rounds, 'p99'),
  'Busy: server, load': (rounds) =>
    ['serverBusy', 'generatorBusy'].map((field) => `${Math.round(middle(rounds, field))}%`).join(', '),
};
const SATURATED_COLUMNS = {
  'p50, ms': RATE_COLUMNS['p50, ms'],
  'p99, ms': RATE_COLUMNS['p99, ms'],
  'Sign-ins a second': (rounds) => spread(rounds, 'signInsPerSecond'),
};

export const roundsOf = (result, workload) =>
  result?.error ? undefined : result?.workloads[workload]?.rounds;

export function workloadTable(servers, workload, label = 'Server') {
  const columns = workload === 'saturated' ? SATURATED_COLUMNS : RATE_COLUMNS;
  const notes = [];
  const rows = Object.entries(servers).flatMap(([name, result]) => {
    const cell = result.error ? result : result.workloads[workload];
    if (!cell) return [];
    if (!cell.rounds) {
      notes.push(`\`${name}\`: ${cell.cannot ?? cell.error}.`);
      return [[name, cell.cannot ? 'cannot' : 'void']];
    }
    return [[name, ...Object.values(columns).map((show) => show(cell.rounds))]];
  });
  return [
    ...table(TITLES[workload], [label, ...Object.keys(columns)], rows),
    ...(notes.length ? [notes.join(' ')] : []),
  ];
}

function targets(servers) {
  const rate = (name, workload) => middle(roundsOf(servers[name], workload), 'perCpuSecond');
  const ratios = RATIOS.map(([workload, peer, times]) => {
    const ratio = rate('sallyport', workload) / rate(peer, workload);
    return verdict(TITLES[workload], `${times}× ${peer}`, ratio, '×', (value) => value >= times);
  });
  const p99 = middle(roundsOf(servers.sallyport, 'saturated'), 'p99');
  const start = (field) => middle(servers.sallyport?.starts, field);
  return targetTable('Targets', [
    ...ratios,
    verdict('Introspection during sign-ins', 'p99 under 50 ms', p99, ' ms', (value) => value < 50),
    verdict('Time to ready', 'at most 1.5 s', start('ready'), ' s', (value) => value <= 1.5),
    verdict('Idle memory', 'at most 120 MB', start('idle'), ' MB', (value) => value <= 120),
  ]);
}

/** Whether the last two slices are at most a tenth above the three before them. */
const isLevel = (rates) => rates.length >= 5 && median(rates.slice(-2)) <= 1.1 * median(rates.slice(-5, -2));

export function compareReport({ servers, options }) {
  const working = Object.entries(servers).filter(([, { error }]) => !error);
  const sizes = working.map(([name, { starts, memory, about }]) => [
    name,
    spread(starts, 'ready'),
    spread(starts, 'idle'),
    spread(memory, 'server'),
    middle(memory, 'stores') ? spread(memory, 'stores') : '',
    about,
  ]);
  const warming = Object.entries(servers.keycloak?.warmUp ?? {}).map(([workload, rates]) => [
    TITLES[workload],
    figure(rates[0]),
    rates.slice(-5).map(figure).join(', '),
    isLevel(rates) ? 'yes' : '**no**',
    roundsOf(servers.keycloak, workload)
      ?.map(({ perCpuSecond }) => figure(perCpuSecond))
      .join(', '),
  ]);
  return [
    ...options.workloads.flatMap((workload) => workloadTable(servers, workload)),
    ...table(
      'Start and size',
      ['Server', 'Ready, s', 'Idle, MB', 'After load, MB', 'Stores, MB', 'What ran'],
      sizes,
    ),
    ...table(
      "Keycloak's warm-up, per CPU-second",
      ['Work', 'First slice', 'Last slices', 'Level', 'Rounds'],
      warming,
    ),
    ...targets(servers),
  ];
}
