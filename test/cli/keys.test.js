import { expect } from 'chai';
import { createLocalJWKSet, decodeProtectedHeader, jwtVerify } from 'jose';
import { eventually } from '../support/process.js';
import { robot } from '../support/settings.js';
import { useRunning } from './running.js';

describe('sallyport keys, beside a running server', function () {
  this.timeout(120_000);
  const cli = useRunning();
  const published = async () => (await cli.server.fetch('/oauth/jwks')).json();
  const token = async () => (await (await cli.server.app(robot)).machineToken()).access_token;
  const kidOf = (jwt) => decodeProtectedHeader(jwt).kid;

  it('rotates without a restart, to a key that was already published, and deletes the old one', async () => {
    const [old, cached] = [await token(), await published()];
    const { items } = await cli.json(['keys', 'list']);
    expect(items.map(({ kid }) => kid)).to.have.members(cached.keys.map(({ kid }) => kid));
    await cli.refused(['keys', 'delete', '--', kidOf(old)], /Only a retired key/);

    expect(await cli.ok(['keys', 'rotate'])).to.include('Rotated');
    const next = items.find(({ state, alg }) => state === 'next' && alg === 'ES256');
    await eventually(async () => expect(kidOf(await token())).to.equal(next.kid));
    await jwtVerify(await token(), createLocalJWKSet(cached));
    await jwtVerify(old, createLocalJWKSet(await published()));

    await cli.ok(['keys', 'delete', '--', kidOf(old)]);
    await eventually(async () => expect(JSON.stringify(await published())).not.to.include(kidOf(old)));
  });

  it('waits until a new key has been published for long enough, unless told --now', async () => {
    await cli.ok(['keys', 'rotate']);
    expect(await cli.ok(['keys', 'rotate'])).to.include('start to sign at');
    const signing = kidOf(await token());
    await cli.ok(['keys', 'rotate', '--now']);
    await eventually(async () => expect(kidOf(await token())).not.to.equal(signing));
  });

  it('refuses an unknown key, also one whose id starts with a dash', async () => {
    await cli.refused(['keys', 'delete', '-unknown'], /no such key/);
  });
});
