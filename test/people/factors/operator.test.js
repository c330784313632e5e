import { expect } from 'chai';
import { useRunning } from '../../cli/running.js';
import { afterPassword, confirmTotp } from '../../support/factors.js';
import { useServer } from '../../support/server.js';
import { PASSWORD } from '../../support/settings.js';

describe('second factors on an issuer that is a public IP address', () => {
  // The name is only configured: requests go to the server's loopback port.
  const server = useServer({ issuer: 'https://192.0.2.1' });

  it('are required of administrators by default, and passkeys are not offered', async () => {
    const { visitor, view } = await afterPassword(server, await server.addUser({ roles: ['admin'] }));
    expect(view.text).to.include('Set up an authenticator app').and.not.include('passkey');
    expect((await visitor.open('/sign-in/second-step/passkey')).text).to.include('not a domain name');
  });
});

describe('sallyport users reset-factors', function () {
  this.timeout(120_000);
  const cli = useRunning();

  it('lets somebody who has lost their app sign in with the password', async () => {
    const user = { email: 'ada@example.com', password: PASSWORD };
    await cli.ok(['users', 'add', '--email', user.email, '--password-stdin'], PASSWORD);
    const { visitor, view } = await afterPassword(cli.server, user, '/account/factors/totp');
    expect((await confirmTotp({ clock: Date }, visitor, view)).has('.codes')).to.equal(true);
    await cli.ok(['users', 'reset-factors', user.email]);
    expect((await visitor.open('/account/factors')).heading).to.equal('Sign in');
    expect((await visitor.through('/account/factors', user)).heading).to.equal('Passkeys and codes');
  });
});
