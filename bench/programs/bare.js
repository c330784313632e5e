// The limit: node:http, reading each request and sending an answer prepared in advance.
import { createServer } from 'node:http';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';
import { ALGORITHM, API, HOST, person, SCOPE } from '../harness/setting.js';

const port = Number(process.argv[2]);
const issuer = `http://${HOST}:${port}`;
const { privateKey, publicKey } = await generateKeyPair(ALGORITHM);
const claims = { iss: issuer, sub: 'one', client_id: 'app', scope: SCOPE, ...person(0) };
const sign = (aud) => new SignJWT({ ...claims, aud }).setProtectedHeader({ alg: ALGORITHM }).sign(privateKey);
const [access_token, id_token] = [await sign(API), await sign('app')];

const answers = new Map(
  Object.entries({
    '/.well-known/openid-configuration': {
      issuer,
      token_endpoint: `${issuer}/token`,
      userinfo_endpoint: `${issuer}/userinfo`,
      introspection_endpoint: `${issuer}/introspect`,
      jwks_uri: `${issuer}/jwks`,
    },
    '/jwks': { keys: [await exportJWK(publicKey)] },
    '/introspect': { active: true, ...claims },
    '/userinfo': claims,
    '/token': { access_token, token_type: 'Bearer' },
  }).map(([path, answer]) => [path, JSON.stringify(answer)]),
);
const refreshed = JSON.stringify({ access_token, id_token, token_type: 'Bearer' }).slice(1);
let serial = 0;

createServer((request, response) => {
  let form = '';
  request.on('data', (chunk) => (form += chunk));
  request.on('end', () => {
    const isRefresh = form.startsWith('grant_type=refresh_token');
    response.setHeader('Content-Type', 'application/json');
    response.end(isRefresh ? `{"refresh_token":"${++serial}",${refreshed}` : answers.get(request.url));
  });
}).listen(port, HOST);
