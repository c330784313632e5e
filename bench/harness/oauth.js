// The calls of an app, a browser and an API, the same for every server.
import { createHash, randomBytes } from 'node:crypto';
import { jsonOf } from './connection.js';
import { API_SCOPE, CALLBACK, CLIENT_SECRET, HOST, PASSWORD, person, SCOPE } from './setting.js';

const basic = (id) => `Authorization: Basic ${btoa(`${id}:${CLIENT_SECRET}`)}\r\n`;
const [APP, MACHINE, API_CLIENT] = ['app', 'machine', 'api'].map(basic);
const MACHINE_FORM = `grant_type=client_credentials&scope=${encodeURIComponent(API_SCOPE)}`;

export const introspect = async ({ paths }, connection, token) =>
  jsonOf(await connection.post(paths.introspection, API_CLIENT, `token=${token}`));

export const userinfo = async ({ paths }, connection, token) =>
  jsonOf(await connection.send('GET', paths.userinfo, `Authorization: Bearer ${token}\r\n`));

export const machineToken = async ({ paths, machineForm = '' }, connection) =>
  jsonOf(await connection.post(paths.token, MACHINE, MACHINE_FORM + machineForm));

export const refresh = async ({ paths }, connection, token) =>
  jsonOf(await connection.post(paths.token, APP, `grant_type=refresh_token&refresh_token=${token}`));

const attribute = (tag, name) => new RegExp(`\\s${name}="([^"]*)"`).exec(tag)?.[1].replaceAll('&amp;', '&');

function filledForm(html, typed) {
  const form = html.match(/<form[^]*?<\/form>/g)?.find((text) => text.includes('type="password"'));
  if (!form) throw new Error('The page has no password form');
  const hidden = (form.match(/<input[^>]*type="hidden"[^>]*>/g) ?? []).map((tag) => [
    attribute(tag, 'name'),
    attribute(tag, 'value') ?? '',
  ]);
  const fields = new URLSearchParams([...hidden, ...Object.entries(typed)]);
  return { url: attribute(form, 'action'), form: String(fields) };
}

/** A new browser, which fetches no styles or images and takes only the path from each address. */
async function browse(server, connection, start, who) {
  const origin = `http://${HOST}:${server.port}`;
  const cookies = new Map();
  for (let hops = 0, next = { url: start }; hops < 10; hops++) {
    const url = new URL(next.url, origin);
    if (url.href.startsWith(CALLBACK)) return url.searchParams;
    const handedBack = await server.loginApp?.(url, who);
    if (handedBack) {
      next = { url: handedBack };
      continue;
    }
    const path = url.pathname + url.search;
    const jar = [...cookies].filter(([, value]) => value).map((pair) => pair.join('='));
    const headers = `Accept: text/html\r\n${jar.length ? `Cookie: ${jar.join('; ')}\r\n` : ''}`;
    const { status, head, body } = await (next.form
      ? connection.post(path, `${headers}Origin: ${origin}\r\n`, next.form)
      : connection.send('GET', path, headers));
    for (const [, name, value] of head.matchAll(/\nset-cookie: *([^=]+)=([^;\r]*)/gi))
      cookies.set(name, value);
    const location = /\nlocation: *([^\r]+)/i.exec(head)?.[1];
    if (!location && (status !== 200 || next.form)) throw new Error(`Status ${status} at ${url.pathname}`);
    next = location
      ? { url: location }
      : filledForm(body, { [server.loginField]: who.username, password: PASSWORD });
  }
  throw new Error('The sign-in did not end');
}

/** The code flow with PKCE, from the authorization request to the tokens. */
export async function signIn(server, connection, index, parameters = server.authorization?.(index)) {
  const [verifier, state] = [32, 16].map((size) => randomBytes(size).toString('base64url'));
  const query = new URLSearchParams({
    client_id: 'app',
    response_type: 'code',
    redirect_uri: CALLBACK,
    scope: SCOPE,
    state,
    code_challenge: createHash('sha256').update(verifier).digest('base64url'),
    code_challenge_method: 'S256',
    ...parameters,
  });
  const answer = await browse(server, connection, `${server.paths.authorization}?${query}`, person(index));
  if (!answer.has('code') || answer.get('state') !== state) throw new Error(`The app was sent ${answer}`);
  const form = new URLSearchParams({
    grant_type: 'authorization_code',
    code: answer.get('code'),
    redirect_uri: CALLBACK,
    code_verifier: verifier,
  });
  return jsonOf(await connection.post(server.paths.token, APP, String(form)));
}
