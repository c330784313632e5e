import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { UnauthorizedError } from '@modelcontextprotocol/sdk/client/auth.js';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { expect } from 'chai';
import { parse } from 'yaml';
import { documentSite } from '../apps/dynamic/support.js';
import { refusal } from '../support/app.js';
import { freePort, serve, writeConfig } from '../support/process.js';
import { useServer } from '../support/server.js';

const inExample = (name) => fileURLToPath(new URL(`../../examples/mcp-server/${name}`, import.meta.url));

const metadata = {
  client_name: 'An MCP client',
  redirect_uris: ['http://localhost:8090/callback'],
  grant_types: ['authorization_code', 'refresh_token'],
  response_types: ['code'],
  token_endpoint_auth_method: 'none',
};

/** The storage that the SDK asks of every app. */
function providerFor(clientMetadata, clientMetadataUrl) {
  const kept = { prompts: [] };
  return {
    kept,
    clientMetadata,
    clientMetadataUrl,
    redirectUrl: clientMetadata.redirect_uris[0],
    clientInformation: () => kept.client,
    saveClientInformation: (client) => void (kept.client = client),
    tokens: () => kept.tokens,
    saveTokens: (tokens) => void (kept.tokens = tokens),
    codeVerifier: () => kept.verifier,
    saveCodeVerifier: (verifier) => void (kept.verifier = verifier),
    redirectToAuthorization: (url) => void kept.prompts.push(url),
  };
}

describe('the MCP SDK, with the example server and its config file', () => {
  const inside = useServer();
  let site, server, child, url;

  before(async () => {
    const PORT = String(await freePort());
    const { data_dir, ...settings } = parse(
      readFileSync(inExample('sallyport.yaml'), 'utf8').replaceAll('4100', PORT),
    );
    site = await documentSite(inside.stores.folder);
    writeConfig(inside.stores, { ...settings, clients: [], outbound: { allow_private: ['localhost'] } });
    server = await serve({ cwd: inside.stores.folder, env: site.env });
    const env = { ...process.env, ISSUER: server.issuer, PORT };
    child = spawn(process.execPath, [inExample('server.js')], { env, stdio: ['ignore', 'pipe', 'inherit'] });
    url = new URL(/http:\S+/.exec(await once(child.stdout, 'data'))[0]);
  });
  after(async () => {
    child?.kill();
    await server?.stop();
    site?.close();
  });

  async function signInCallAndRefresh(authProvider) {
    const { kept } = authProvider;
    const user = await inside.addUser();
    const newTransport = () => new StreamableHTTPClientTransport(url, { authProvider });
    const newClient = () => new Client({ name: 'test', version: '1.0.0' });

    const first = newTransport();
    expect(await refusal(newClient().connect(first))).to.be.instanceOf(UnauthorizedError);
    const end = await server.visitor().through(kept.prompts[0], user);
    await first.finishAuth(end.url.searchParams.get('code'));

    const client = newClient();
    await client.connect(newTransport());
    const whoami = async () => (await client.callTool({ name: 'whoami' })).content[0].text;
    expect(await whoami()).to.equal(`You are ${user.email}.`);

    // The SDK refreshes when its token is turned away.
    const spent = kept.tokens.refresh_token;
    kept.tokens = { ...kept.tokens, access_token: 'no-longer-good' };
    expect(await whoami()).to.equal(`You are ${user.email}.`);
    expect(kept.tokens.refresh_token).to.be.a('string').and.not.equal(spent);
    expect(kept.prompts).to.have.length(1);
    await client.close();
    return (await inside.core.clients.get(kept.client.client_id)).source;
  }

  it('is pointed from the challenge to the metadata, and from there to Sallyport', async () => {
    const { status, headers } = await fetch(url, { method: 'POST' });
    const [, pointer] = /resource_metadata="([^"]+)"/.exec(headers.get('www-authenticate'));
    expect([status, pointer]).to.eql([401, `${url.origin}/.well-known/oauth-protected-resource/mcp`]);
    expect(await (await fetch(pointer)).json()).to.deep.include({
      resource: url.href,
      authorization_servers: [server.issuer],
    });
  });

  for (const method of ['none', 'client_secret_post', undefined]) {
    it(`registers, signs in, calls a tool and refreshes, with the method ${method ?? 'left out'}`, async () => {
      const provider = providerFor({ ...metadata, token_endpoint_auth_method: method });
      expect(await signInCallAndRefresh(provider)).to.equal('registered');
    });
  }

  it('does the same with a metadata document', async () => {
    const { client_id } = site.publish('mcp-client', metadata);
    expect(await signInCallAndRefresh(providerFor(metadata, client_id))).to.equal('metadata_document');
  });
});
