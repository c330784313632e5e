// The tutorial's web app. It signs people in at Sallyport, and calls api.js with their access token.
import express from 'express';
import * as oidc from 'openid-client';
import { page } from './page.js';
import { sessions } from './sessions.js';

const {
  ISSUER = 'http://localhost:3000',
  API = 'http://127.0.0.1:4001',
  PORT = 4000,
  CLIENT_SECRET,
} = process.env;
if (!CLIENT_SECRET) throw new Error('Set CLIENT_SECRET to the secret that the console showed for this app.');
const HOME = `http://localhost:${PORT}/`;

const sallyport = await oidc.discovery(new URL(ISSUER), 'noticeboard', CLIENT_SECRET, undefined, {
  execute: [oidc.allowInsecureRequests], // Only because the tutorial's issuer is plain http.
});

const app = express();
app.use(sessions());

app.get('/sign-in', async (req, res) => {
  const checks = { pkceCodeVerifier: oidc.randomPKCECodeVerifier(), expectedState: oidc.randomState() };
  req.startSession({ checks });
  const url = oidc.buildAuthorizationUrl(sallyport, {
    redirect_uri: `${HOME}callback`,
    scope: 'openid email notices:read notices:write',
    state: checks.expectedState,
    code_challenge: await oidc.calculatePKCECodeChallenge(checks.pkceCodeVerifier),
    code_challenge_method: 'S256',
  });
  res.redirect(url.href);
});

app.get('/callback', async (req, res) => {
  if (!req.session.checks) return res.redirect('/');
  const tokens = await oidc.authorizationCodeGrant(sallyport, new URL(req.url, HOME), req.session.checks);
  req.startSession({ person: tokens.claims(), tokens });
  res.redirect('/');
});

/** Gives the API's answer as `body`, or else the reason as `problem`. */
async function callApi({ tokens }, options) {
  const headers = { authorization: `Bearer ${tokens.access_token}` };
  const response = await fetch(`${API}/notices`, { ...options, headers }).catch(() => undefined);
  if (!response) return { problem: 'The API is not running.' };
  const body = await response.json();
  return response.ok ? { body } : { problem: `The API answered ${response.status} ${body.code}.` };
}

app.get('/', async (req, res) => {
  if (!req.session.person) return res.send(page({}));
  const { body: notices, problem } = await callApi(req.session);
  res.send(page({ ...req.session, notices, problem }));
});

app.post('/notices', express.urlencoded(), async (req, res) => {
  if (!req.session.person) return res.redirect('/');
  const { problem } = await callApi(req.session, { method: 'POST', body: req.body?.text });
  if (problem) return res.send(page({ ...req.session, problem }));
  res.redirect('/');
});

app.post('/sign-out', (req, res) => {
  const { tokens } = req.session;
  if (!tokens) return res.redirect('/');
  req.startSession({});
  const parameters = { id_token_hint: tokens.id_token, post_logout_redirect_uri: HOME };
  res.redirect(oidc.buildEndSessionUrl(sallyport, parameters).href);
});

app.use((error, req, res, next) => {
  if (!error.error) return next(error); // Not an OAuth error.
  res.status(400).send(page({ problem: `Sallyport answered ${error.error}.` }));
});

app.listen(Number(PORT), '127.0.0.1', (error) => {
  if (error) throw error;
  console.log(`The app is at ${HOME}`);
});
