import { expect } from 'chai';
import { shownIn, textOf, useConsole } from './support.js';

const CALLBACK = 'https://app.example.com/callback';
const NO_PKCE = { code_challenge: undefined, code_challenge_method: undefined };

describe('settings for ready-made apps, in the console', () => {
  const { server, admin } = useConsole();
  const wizard = async (kind, client_id, fields) =>
    admin.save(await admin.open(`/admin/clients/new/${kind}`), {
      client_name: kind,
      client_id,
      redirect_uris: CALLBACK,
      ...fields,
    });
  const settingsOf = (id) => admin.open(`/admin/clients/settings?id=${id}`);
  const metadataOf = async (id) => (await server.core.clients.get(id)).metadata;
  async function change(id, fields) {
    await admin.save(await settingsOf(id), fields);
    return metadataOf(id);
  }

  it('let a new web app sign in without PKCE, until the box is ticked', async () => {
    const client_secret = textOf(await wizard('web', 'proxy'), '#client-secret');
    const app = await server.app({ client_id: 'proxy', client_secret, redirect_uris: [CALLBACK] });
    expect(await app.signIn(await server.addUser(), NO_PKCE)).to.include.keys('id_token');
    await change('proxy', { require_pkce: 'on' });
    expect((await server.visitor().open((await app.begin(NO_PKCE)).url)).url.search).to.include(
      'require_pkce',
    );
    await wizard('web', 'strict', { require_pkce: 'on' });
    expect(await metadataOf('strict')).to.include({ require_pkce: true });
  });

  it('give a public app no way out of PKCE or rotation', async () => {
    await wizard('spa', 'spa');
    expect((await settingsOf('spa')).has('[name=require_pkce], [name=rotate_refresh_tokens]')).to.equal(
      false,
    );
    expect(await change('spa', { client_name: 'New' })).to.include({
      client_name: 'New',
      require_pkce: true,
      rotate_refresh_tokens: true,
    });
  });

  it('set and clear response types, rotation and the question at logout', async () => {
    await server.core.clients.create({
      client_id: 'dotnet',
      redirect_uris: [CALLBACK],
      response_types: ['code'],
    });
    await change('dotnet', {
      response_types: 'code id_token',
      rotate_refresh_tokens: [],
      skip_logout_confirmation: 'on',
    });
    expect(await change('dotnet')).to.deep.include({
      response_types: ['code', 'code id_token'],
      rotate_refresh_tokens: false,
      skip_logout_confirmation: true,
    });
    const refused = await admin.save(await settingsOf('dotnet'), {
      redirect_uris: 'http://app.example.com/',
    });
    expect(textOf(refused, '.field-error')).to.include('https redirect URIs');
    expect((await change('dotnet', { response_types: [] })).response_types).to.eql(['code']);
  });

  it("take a server's own address beside its phone app's scheme and origin", async () => {
    const redirect_uris = ['app.photos:///callback', 'http://192.0.2.50:2283/login'];
    expect((await wizard('web', 'photos', { redirect_uris: redirect_uris.join('\n') })).heading).to.include(
      'Web app',
    );
    expect(await change('photos', { allowed_origins: 'capacitor://localhost' })).to.deep.include({
      redirect_uris,
      allowed_origins: ['capacitor://localhost'],
    });
    await wizard('web', 'later');
    expect(await change('later', { redirect_uris: redirect_uris.join('\n') })).to.deep.include({
      redirect_uris,
    });
  });

  it('show and keep the defaults of a client that 0.1.0 stored', async () => {
    await server.core.clients.create({ client_id: 'old', redirect_uris: [CALLBACK] });
    const records = server.core.directory.records('clients');
    const stored = await records.get('old');
    const { rotate_refresh_tokens, skip_logout_confirmation, ...metadata } = stored.metadata;
    await records.replace({ ...stored, metadata });
    expect(shownIn(await settingsOf('old'))).to.include.keys('rotate_refresh_tokens', 'require_pkce');
    expect(JSON.parse(JSON.stringify(await change('old', { client_name: 'Old' })))).to.eql({
      ...stored.metadata,
      client_name: 'Old',
    });
  });

  it('show the token type of an API that 0.1.0 stored, and change it', async () => {
    const { id } = await server.core.resources.create({ id: 'https://old.example.com' });
    const records = server.core.directory.records('resources');
    const { token_type, ...stored } = await records.get(id);
    await records.replace(stored);
    const open = () => admin.open(`/admin/resources/settings?${new URLSearchParams({ id })}`);
    expect(textOf(await open(), '[name=token_type] [selected]')).to.equal('at+jwt');
    await admin.save(await open(), { token_type: 'JWT' });
    await admin.save(await open());
    expect(await records.get(id)).to.include({ token_type: 'JWT' });
  });
});
