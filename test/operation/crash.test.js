import { expect } from 'chai';
import { useRunning } from '../cli/running.js';
import { eventually, freePort } from '../support/process.js';
import { PASSWORD, robot, shop } from '../support/settings.js';

describe('kill -9 under load', function () {
  this.timeout(90_000);
  const running = useRunning(async () => ({ listen: { port: await freePort() } }), { external: false });

  it('loses no acknowledged account, token or revocation', async () => {
    const { server } = running;
    const [machine, app] = [await server.app(robot), await server.app(shop)];
    const admin = { email: 'admin@example.com', password: PASSWORD };
    const visitor = server.visitor();
    const form = await visitor.open(/http\S+\/setup\S+/.exec(server.output.stdout)[0]);
    const clerk = { username: 'clerk', password: PASSWORD };
    await running.ok(['users', 'add', '--username', 'clerk', '--password-stdin'], PASSWORD);
    const person = await app.signIn(clerk);

    const [issued, revoked] = [[], []];
    let killed = false;
    async function load() {
      for (let round = 0; round < 2000; round++) {
        issued.push((await machine.machineToken()).access_token);
        const { access_token } = await machine.machineToken();
        await machine.revoke(access_token);
        revoked.push(access_token);
      }
    }
    const loads = Array.from({ length: 6 }, () => load().catch((error) => (killed ? 'cut off' : error)));
    await eventually(() => expect(revoked.length).to.be.above(50), 30_000);
    const [refreshed] = await Promise.all([app.refresh(person.refresh_token), visitor.submit(form, admin)]);
    killed = true;
    await server.stop('SIGKILL');
    expect(await Promise.all(loads)).to.eql(Array(6).fill('cut off'));

    await running.start();
    for (const token of issued) expect(await machine.isActive(token), 'an issued token').to.equal(true);
    for (const token of revoked) expect(await machine.isActive(token), 'a revoked token').to.equal(false);
    expect(await app.refresh(refreshed.refresh_token)).to.have.property('access_token');
    expect((await app.signIn(admin)).claims().email).to.equal(admin.email);
  });
});
