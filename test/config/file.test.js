import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { loadConfig, parseConfig } from '../../dist/config/load.js';
import { machine, refusalOf, useFolder } from './folder.js';

describe('the config file', () => {
  const folder = useFolder();

  it('is taken from the option, else the variable, else the working directory, else not at all', () => {
    const portOf = (options) => loadConfig({ cwd: folder.path, env: {}, ...options }).config.listen.port;
    expect(folder.load().file).to.equal(undefined);
    expect(portOf()).to.equal(3000);
    ['sallyport', 'variable', 'option'].forEach((name, port) =>
      folder.write(`${name}.yaml`, `listen: {port: ${port}}`),
    );
    const env = { SALLYPORT_CONFIG: 'variable.yaml' };
    expect([portOf(), portOf({ env }), portOf({ env, path: 'option.yaml' })]).to.eql([0, 1, 2]);
  });

  it('warns of a sallyport.yml that it did not read', () => {
    folder.write('sallyport.yml', '');
    expect(folder.load().warnings.join()).to.include('sallyport.yml was not read');
  });

  it('refuses a missing file, a dangling link and a folder', () => {
    expect(folder.refusal(undefined, { SALLYPORT_CONFIG: 'a.yaml' })).to.include(
      'a.yaml: there is no such file',
    );
    expect(folder.refusal(undefined, { SALLYPORT_CONFIG: '.' })).to.include('it is a folder');
    symlinkSync('gone', join(folder.path, 'sallyport.yaml'));
    expect(folder.refusal()).to.include('there is no such file');
  });

  const text = '# Zoë\nbranding:\n  name: Café\n';
  const encodings = {
    'a byte-order mark': `\uFEFF${text}`,
    CRLF: text.replaceAll('\n', '\r\n'),
    CR: text.replaceAll('\n', '\r'),
    'UTF-16LE': Buffer.from(`\uFEFF${text}`, 'utf16le'),
    'UTF-16BE': Buffer.from(`\uFEFF${text}`, 'utf16le').swap16(),
    'UTF-16 and no mark': Buffer.from(text, 'utf16le'),
    'JSON syntax': '{\n\t"branding": {"name": "Café"}\n}',
  };
  for (const [name, content] of Object.entries(encodings)) {
    it(`reads a file with ${name}`, () => expect(folder.load(content).config.branding.name).to.equal('Café'));
  }

  for (const content of [
    '',
    '# nothing\n',
    '#nothing',
    '---\n',
    'clients:\nlisten:\n  port: ~\n',
    'clients:\n#- a\n',
  ]) {
    it(`reads ${JSON.stringify(content)} as the defaults`, () => {
      expect(folder.load(content).config).to.eql(parseConfig({}, folder.path));
    });
  }

  it('reads unquoted numbers and booleans as text where text is expected', () => {
    const { config } = folder.load(
      'throttles: {client_failures: off}\nclients: [{client_id: 007, client_secret: 1e3, client_name: true, grant_types: []}]',
    );
    expect(config.clients[0]).to.include({ client_id: '007', client_secret: '1e3', client_name: 'true' });
    expect(config.throttles.client_failures).to.equal(null);
  });

  it('takes scope as a list, and a scope with nothing but its name', () => {
    const resources = 'resources:\n  - id: urn:a\n    scopes:\n      read:\n';
    const { config } = folder.load(resources + machine('scope: [openid, read]', 'resources: [urn:a]'));
    expect(config.clients[0].scope).to.equal('openid read');
    expect(config.resources[0].scopes).to.eql({ read: {} });
  });

  it('follows anchors and merges', () => {
    const { config } = folder.load(
      'clients:\n- &a {client_id: a, grant_types: []}\n- <<: *a\n  client_id: b',
    );
    expect(config.clients[1]).to.deep.include({ client_id: 'b', grant_types: [] });
  });

  it('resolves paths from the file, but from the working directory when a variable gives them', () => {
    const logo = folder.write('etc/views/logo.svg', '<svg/>');
    const path = folder.write('etc/a.yaml', 'views_dir: views\nbranding: {logo: views/logo.svg}');
    const { config } = loadConfig({ path, cwd: folder.path, env: { SALLYPORT_DATA_DIR: 'state' } });
    expect([config.views_dir, config.branding.logo]).to.eql([join(folder.path, 'etc/views'), logo]);
    expect(config.data_dir).to.equal(join(folder.path, 'state'));
    expect(loadConfig({ path, env: {} }).config.data_dir).to.equal(join(folder.path, 'etc/data'));
  });

  it('leaves the object given to parseConfig as it was, and its ${} alone', () => {
    const written = { data_dir: 'here', branding: { name: '${HOME}' } };
    expect(parseConfig(written, folder.path).branding.name).to.equal('${HOME}');
    expect(written.data_dir).to.equal('here');
    expect(refusalOf(() => parseConfig([]))).to.include('expected keys with values');
  });
});
