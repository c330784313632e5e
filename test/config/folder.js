import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect } from 'chai';
import { loadConfig } from '../../dist/config/load.js';

/** The message with which `action` refuses to start. */
export function refusalOf(action) {
  try {
    action();
  } catch (error) {
    expect(error.code, error.stack).to.equal('cannot_start');
    return error.message;
  }
  return expect.fail('the configuration was accepted');
}

/** Gives each test of the enclosing suite an empty working directory. */
export function useFolder() {
  const folder = {
    write(name, content) {
      const file = join(folder.path, name);
      mkdirSync(dirname(file), { recursive: true });
      writeFileSync(file, content);
      return file;
    },
    load(content, env = {}) {
      if (content !== undefined) folder.write('sallyport.yaml', content);
      return loadConfig({ cwd: folder.path, env });
    },
    refusal: (content, env) => refusalOf(() => folder.load(content, env)),
  };
  beforeEach(() => (folder.path = mkdtempSync(join(tmpdir(), 'sallyport-config-'))));
  afterEach(() => rmSync(folder.path, { recursive: true }));
  return folder;
}

export const machine = (...lines) =>
  ['clients:', '  - client_id: job', '    grant_types: []', ...lines.map((line) => `    ${line}`), ''].join(
    '\n',
  );
