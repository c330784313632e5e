import { readFile, writeFile } from 'node:fs/promises';
import { cpus, loadavg, totalmem } from 'node:os';
import { format, resolveConfig } from 'prettier';
import { pathOf } from '../harness/setting.js';

const DOCS = pathOf('docs/performance.md');

export function machine() {
  const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`;
  return `${cpus().length} cores of ${cpus()[0].model}, ${memory}, Node ${process.versions.node}, load average ${loadavg()[0].toFixed(2)} at the start`;
}

export function heading({ command, date, machine, took }) {
  return `\`${command}\` on ${date}, in ${(took / 60).toFixed(1)} minutes: ${machine}.`;
}

/** These tables are for whoever runs the benchmark, and not for the manual's readers. */
const NOT_PUBLISHED = /^### (Targets|Keycloak's warm-up).*\n\n(\|.*\n)+/gm;

/** Replaces what stands between the run's two marks. */
export async function writeDocs(run, markdown) {
  const [open, close] = [`<!-- bench:${run} -->`, `<!-- /bench:${run} -->`];
  const page = await readFile(DOCS, 'utf8');
  const [from, to] = [page.indexOf(open), page.indexOf(close)];
  if (from < 0 || to < from) throw new Error(`${DOCS} lacks the marks ${open} and ${close}`);
  const text = `${page.slice(0, from)}${open}\n\n${markdown.replace(NOT_PUBLISHED, '')}\n${page.slice(to)}`;
  await writeFile(DOCS, await format(text, { ...(await resolveConfig(DOCS)), filepath: DOCS }));
}
