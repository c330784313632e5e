import { TOTP } from 'otpauth';
import { Visitor } from './visitor.js';

export const MULTI = 'urn:sallyport:acr:multi-factor';
export const SINGLE = 'urn:sallyport:acr:single-factor';

export const codeFor = (server, seed) =>
  new TOTP({ secret: seed.replaceAll(' ', '') }).generate({ timestamp: server.clock.now() });

/** Moves to the next time step, whose code has not been used. */
export function nextCode(server, seed) {
  server.clock.advance(30_000);
  return codeFor(server, seed);
}

/** A new account with an authenticator app: it has `seed` and `recoveryCodes` too. */
export async function addUserWithTotp(server, fields) {
  const account = await server.addUser(fields);
  const { enrolment } = server.core.factors;
  const draft = await enrolment.draftTotp(account);
  const { seed } = await enrolment.readDraft(account, draft);
  const { recoveryCodes } = await enrolment.addTotp({ account, amr: ['pwd'] }, draft, codeFor(server, seed));
  return { ...account, seed, recoveryCodes };
}

/** A new browser that has given the password, and the page that it led to. */
export async function afterPassword(server, user, url = '/sign-in') {
  const visitor = new Visitor(server);
  return { visitor, view: await visitor.through(url, user) };
}

/** Fills in the form that sets up an authenticator app. */
export function confirmTotp(server, visitor, form) {
  return visitor.submit(form, { otp: codeFor(server, form.dom.querySelector('code').text) });
}

/** Gives a Chromium page an authenticator. */
export async function addAuthenticator(page) {
  const cdp = await page.context().newCDPSession(page);
  await cdp.send('WebAuthn.enable');
  const { authenticatorId } = await cdp.send('WebAuthn.addVirtualAuthenticator', {
    options: {
      protocol: 'ctap2',
      transport: 'internal',
      hasResidentKey: true,
      hasUserVerification: true,
      isUserVerified: true,
    },
  });
  return {
    omitVerification: () => cdp.send('WebAuthn.setResponseOverrideBits', { authenticatorId, isBadUV: true }),
  };
}
