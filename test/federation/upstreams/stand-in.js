import { createHash, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';

export const STAND_IN_CLIENT = { client_id: 'ours', client_secret: 'the-secret-at-the-stand-in' };

/**
 * Answers on loopback as Google, Microsoft, GitHub and Apple document. `grant(url, person)` plays the person's part, and
 * gives the URL that leads back. While `mode` is `down` or `silent`, requests fail or are never answered. If `poster`
 * is set, the authorization endpoint has a form that posts the answer for that person.
 */
export async function startStandIn() {
  const { publicKey, privateKey } = await generateKeyPair('RS256');
  const keys = [await exportJWK(publicKey)];
  const grants = new Map();

  function metadata(path) {
    const issuer = origin + path.replace('common', '{tenantid}').replace('contoso.example', 'tenant-a');
    return {
      issuer,
      authorization_endpoint: `${origin}/authorize`,
      token_endpoint: `${origin}/token`,
      jwks_uri: `${origin}/keys`,
      userinfo_endpoint: `${origin}/userinfo`,
      token_endpoint_auth_methods_supported: ['client_secret_post'],
      ...(path === '/simple' && { prompt_values_supported: ['none', 'login'] }),
    };
  }

  async function redeem(form, gitHub) {
    const { asked, person } = grants.get(form.get('code')) ?? {};
    const challenge = createHash('sha256')
      .update(form.get('code_verifier') ?? '')
      .digest('base64url');
    const right =
      asked?.get('code_challenge') === challenge &&
      asked.get('redirect_uri') === form.get('redirect_uri') &&
      (await standIn.takesSecret(form.get('client_secret')));
    if (!right) return gitHub ? [200, { error: 'bad_verification_code' }] : [400, { error: 'invalid_grant' }];
    const tokens = { access_token: form.get('code'), token_type: 'bearer' };
    if (gitHub) return [200, tokens];
    const id_token = await new SignJWT({ aud: 'ours', nonce: asked.get('nonce'), ...person.claims })
      .setProtectedHeader({ alg: 'RS256' })
      .setIssuedAt()
      .setExpirationTime('5m')
      .sign(person.key ?? privateKey);
    return [200, { ...tokens, id_token }];
  }

  async function answer(request) {
    const path = request.url.split('?')[0];
    const [issuerPath, discovery] = path.split('/.well-known/');
    if (standIn.mode === 'down') return [503, {}];
    if (discovery) {
      standIn.discoveries++;
      return [200, metadata(issuerPath)];
    }
    if (path === '/keys') return [200, { keys }];
    if (request.method === 'POST')
      return redeem(new URLSearchParams(await text(request)), path === '/login/oauth/access_token');
    const found = grants.get(request.headers.authorization?.slice('Bearer '.length))?.person[path];
    return found ? [200, found] : [404, {}];
  }

  function formFor(path) {
    const back = new URL(standIn.grant(new URL(origin + path), standIn.poster));
    const fields = [...back.searchParams].map(([name, value]) => `<input name="${name}" value='${value}'>`);
    return `<form method="post" action="${back.origin}${back.pathname}">${fields.join('')}<button>Post</button></form>`;
  }

  const server = createServer(async (request, response) => {
    if (standIn.mode === 'silent') return;
    if (standIn.poster && request.url.startsWith('/authorize?'))
      return void response
        .writeHead(200, { 'content-type': 'text/html; charset=utf-8' })
        .end(formFor(request.url));
    const [status, body] = await answer(request);
    response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const origin = `http://127.0.0.1:${server.address().port}`;
  const standIn = {
    origin,
    discoveries: 0,
    takesSecret: (secret) => secret === STAND_IN_CLIENT.client_secret,
    grant({ searchParams: asked }, person) {
      const code = randomUUID();
      grants.set(code, { asked, person });
      return `${asked.get('redirect_uri')}?${new URLSearchParams({ code, state: asked.get('state'), ...person.query })}`;
    },
    stop: () => once(server.close().closeAllConnections() ?? server, 'close'),
  };
  return standIn;
}
