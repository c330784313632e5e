import { expect } from 'chai';
import { variablesOf } from '../../dist/config/environment.js';
import { configSchema } from '../../dist/config/schema.js';
import { shapeOf } from '../../dist/config/shape.js';
import { machine, useFolder } from './folder.js';

const SECRET = 'a secret of at least 32 characters';

describe('settings from the environment', () => {
  const folder = useFolder();

  it('fill ${NAME} in text, numbers, booleans and lists', () => {
    const { config } = folder.load(
      'issuer: https://${HOST}/id\nlisten:\n  port: ${PORT}\nplayground: ${ON}\ntrusted_proxies: ${NETS}',
      { HOST: 'example.com', PORT: '81', ON: 'false', NETS: '10.0.0.1, ::1' },
    );
    expect(config).to.deep.include({
      issuer: 'https://example.com/id',
      playground: false,
      trusted_proxies: ['10.0.0.1', '::1'],
    });
    expect(config.listen.port).to.equal(81);
  });

  it('are never read as YAML or expanded again, and $${ escapes', () => {
    const A = '"x", first_party: true # ${B} $&';
    const { config } = folder.load(machine('client_secret: ${A}', 'client_name: $${A} $A'), { A });
    expect(config.clients[0]).to.include({ client_secret: A, client_name: '${A} $A', first_party: false });
  });

  it('refuse a reference that is unset, empty or malformed', () => {
    const content = machine('client_secret: ${A}');
    const message = ':4: clients[0].client_secret: the environment variable A is unset or empty';
    expect(folder.refusal(content)).to.include(message);
    expect(folder.refusal(content, { A: '' })).to.include(message);
    expect(folder.refusal('issuer: ${A:-b}', { A: 'a' })).to.include('expected ${NAME}');
    expect(folder.refusal('issuer: ${constructor}')).to.include('unset or empty');
  });

  it('win over the file, and leave its other keys', () => {
    const { config } = folder.load('listen: {host: 0.0.0.0, port: 1}\nsecret: ${GONE}', {
      SALLYPORT_LISTEN_PORT: '2',
      SALLYPORT_SECRET: SECRET,
      SALLYPORT_TRUSTED_PROXIES: '10.0.0.0/8,::1',
      SALLYPORT_LIFETIMES_ACCESS_TOKEN: '5m',
    });
    expect(config).to.deep.include({
      listen: { host: '0.0.0.0', port: 2 },
      secret: SECRET,
      trusted_proxies: ['10.0.0.0/8', '::1'],
    });
    expect(config.lifetimes.access_token).to.equal(300_000);
  });

  it('do not hide a malformed section', () => {
    expect(folder.refusal('listen: 80', { SALLYPORT_LISTEN_HOST: '::' })).to.include(
      ':1: listen: expected keys',
    );
  });

  it('are read from a _FILE, without its line ending', () => {
    folder.write('secret.txt', `\uFEFF${SECRET}\r\n`);
    const env = { SALLYPORT_SECRET_FILE: 'secret.txt', JOB_FILE: 'secret.txt' };
    const { config, warnings } = folder.load(
      `secret: \${SALLYPORT_SECRET}\n${machine('client_secret: ${JOB}')}`,
      env,
    );
    expect([config.secret, config.clients[0].client_secret, warnings]).to.eql([SECRET, SECRET, []]);
  });

  it('name the variable at fault, and never its value', () => {
    folder.write('empty', '\n');
    for (const [env, message] of [
      [{ SALLYPORT_SECRET: 'hunter2' }, 'SALLYPORT_SECRET: secret: must be at least 32'],
      [{ SALLYPORT_SECRET_FILE: 'hunter2' }, 'SALLYPORT_SECRET_FILE names: there is no such file'],
      [{ SALLYPORT_SECRET_FILE: 'empty' }, 'it is empty'],
      [{ SALLYPORT_SECRET: 'hunter2', SALLYPORT_SECRET_FILE: 'empty' }, 'not both'],
      [{ SALLYPORT_TRUSTED_PROXIES: '::1,hunter2' }, 'SALLYPORT_TRUSTED_PROXIES: trusted_proxies[1]'],
    ]) {
      expect(folder.refusal('', env)).to.include(message).and.not.include('hunter2');
    }
  });

  it('warn of unknown and empty variables, but not of those that the file uses', () => {
    const { warnings } = folder.load(machine('client_secret: ${SALLYPORT_JOB}'), {
      SALLYPORT_JOB: 'x',
      SALLYPORT_ISUER: 'x',
      SALLYPORT_LOG_LEVEL: '',
      SALLYPORT_PORT: 'tcp://10.0.0.1:80',
    });
    expect(warnings).to.eql([
      'SALLYPORT_ISUER is not a setting and was ignored. Did you mean SALLYPORT_ISSUER?',
      'SALLYPORT_LOG_LEVEL is empty and was ignored.',
      'SALLYPORT_PORT is not a setting and was ignored.',
    ]);
  });

  it('have one name each', () => {
    const names = variablesOf(shapeOf(configSchema)).flatMap(({ name }) => [name, `${name}_FILE`]);
    expect([...new Set(names)])
      .to.eql(names)
      .and.include('SALLYPORT_KEYS_ROTATE_EVERY');
  });
});
