import { existsSync, lstatSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { coerce } from './coerce.js';
import { CROSS_CHECKS } from './cross-checks.js';
import { openEnvironment, type Override } from './environment.js';
import { adoptProxyVariables } from './forward-proxy.js';
import { resolvePaths } from './paths.js';
import { MOST_PROBLEMS, plainWords, problemsOf, refusal, startsWith, type Problem } from './problems.js';
import { configSchema, type Config } from './schema.js';
import { isMapping, shapeAt, shapeOf, type KeyPath } from './shape.js';
import { readYamlFile } from './yaml-file.js';

export interface LoadOptions {
  /** The config file. Default: `SALLYPORT_CONFIG`, else `sallyport.yaml` in `cwd` if it exists. */
  path?: string;
  env?: NodeJS.ProcessEnv;
  cwd?: string;
}

export interface LoadedConfig {
  config: Config;
  /** The absolute path of the file that was read. */
  file: string | undefined;
  warnings: string[];
  /** Whether the issuer was written with a final slash that apps will not see. */
  dropsIssuerSlash: boolean;
}

/** Where each setting came from: the place to name in an error, and the folder its paths start from. */
type Origin = (path: KeyPath) => { place: string | undefined; baseDir: string };

const SETTINGS = shapeOf(configSchema);

function validate(value: unknown, earlier: Problem[], originOf: Origin): Config {
  const refuse = (all: Problem[]): Error =>
    refusal(
      all.slice(0, MOST_PROBLEMS + 1).map((problem) => ({ place: originOf(problem.path).place, ...problem })),
      SETTINGS,
    );
  if (earlier.length > MOST_PROBLEMS) throw refuse(earlier);
  const parsed = configSchema.safeParse(value, { error: plainWords });
  const isNew = ({ path }: Problem): boolean => !earlier.some((problem) => startsWith(path, problem.path));
  const problems = [...earlier, ...problemsOf(parsed.error?.issues ?? [], SETTINGS).filter(isNew)];

  // The sound settings are still checked against one another, so that one run shows all that it can.
  const faulty = new Set(problems.map(({ path }) => path[0]));
  const sound = Object.entries(isMapping(value) ? value : {}).filter(([key]) => !faulty.has(key));
  const config = parsed.data ?? configSchema.safeParse(Object.fromEntries(sound)).data;
  if (config) {
    const checks = CROSS_CHECKS.filter(({ reads }) => !reads.some((key) => faulty.has(key)));
    for (const check of checks) problems.push(...check.find(config).slice(0, MOST_PROBLEMS + 1));
    problems.push(...resolvePaths(config, (path) => originOf(path).baseDir).filter(isNew));
    if (problems.length === 0) return config;
  }
  throw refuse(problems);
}

function override(settings: unknown, given: Override, depth = 0): unknown {
  const key = given.path[depth];
  if (key === undefined) return given.value;
  if (isMapping(settings)) {
    return { ...settings, [key]: override(settings[key], given, depth + 1) };
  }
  // A section written as something else stays as it is, for the schema to refuse.
  const replaceable = settings === undefined || shapeAt(SETTINGS, given.path.slice(0, depth)).scalar;
  return replaceable ? override({}, given, depth) : settings;
}

function findFile(named: string | undefined, cwd: string): string | undefined {
  const file = resolve(cwd, named ?? 'sallyport.yaml');
  // A dangling link counts as present: it must be an error, not a start with the defaults.
  return named !== undefined || lstatSync(file, { throwIfNoEntry: false }) ? file : undefined;
}

/** Checks settings given as a plain object. The environment is not read. */
export function parseConfig(value: unknown, baseDir = process.cwd()): Config {
  const written = coerce(value, SETTINGS);
  return validate(written.value, written.problems, () => ({ place: undefined, baseDir }));
}

/** Reads the config file and the environment. Throws one error that lists every problem. */
export function loadConfig({ path, env = process.env, cwd = process.cwd() }: LoadOptions = {}): LoadedConfig {
  const file = findFile(path ?? (env.SALLYPORT_CONFIG || undefined), cwd);
  const source = file === undefined ? undefined : readYamlFile(file);
  const environment = openEnvironment(env, cwd, SETTINGS);
  const written = coerce(source?.value ?? {}, SETTINGS, environment.expand);
  const { overrides, problems } = environment.overrides();

  const variableFor = (key: KeyPath): string | undefined =>
    overrides.find((given) => startsWith(key, given.path))?.name;
  const settings = overrides.reduce((earlier, given) => override(earlier, given), written.value);
  const config = validate(
    settings,
    [...problems, ...written.problems.filter((problem) => !variableFor(problem.path))],
    (key) => ({
      place: variableFor(key) ?? source?.placeOf(key),
      baseDir: file === undefined || variableFor(key) ? cwd : dirname(file),
    }),
  );

  const warnings = [...environment.warnings(), ...adoptProxyVariables(config.outbound, env)];
  if (file === undefined && existsSync(resolve(cwd, 'sallyport.yml'))) {
    warnings.push('sallyport.yml was not read. Rename it to sallyport.yaml, or name it with --config.');
  }
  const issuer = isMapping(settings) ? settings['issuer'] : undefined;
  const dropsIssuerSlash = typeof issuer === 'string' && issuer.endsWith('/') && !config.keep_issuer_slash;
  return { config, file, warnings, dropsIssuerSlash };
}
