// Completes the form of factors/passkey-form.ejs. Binary values travel as base64url; they are converted here
// because some password managers' credentials have no toJSON.
const RENEW_AUTOFILL_MS = 4 * 60 * 1000;

const form = document.querySelector('form[data-passkey]');
const message = form.querySelector('[role=alert]');
let running;

const decode = (text) =>
  Uint8Array.from(atob(text.replaceAll('-', '+').replaceAll('_', '/')), (letter) => letter.charCodeAt(0));
const encode = (buffer) =>
  btoa(String.fromCharCode(...new Uint8Array(buffer)))
    .replaceAll('+', '-')
    .replaceAll('/', '_')
    .replaceAll('=', '');
const withId = (named) => named && { ...named, id: decode(named.id) };

function serialize({ id, type, response }) {
  const parts = ['clientDataJSON', 'attestationObject', 'authenticatorData', 'signature', 'userHandle']
    .filter((name) => response[name])
    .map((name) => [name, encode(response[name])]);
  const transports = response.getTransports?.();
  return JSON.stringify({ id, rawId: id, type, response: { ...Object.fromEntries(parts), transports } });
}

/** A browser runs one ceremony at a time, so this ends the one before. */
async function run(mediation) {
  running?.abort();
  running = new AbortController();
  const { signal } = running;
  const body = new URLSearchParams({ csrf: form.elements.csrf.value });
  const reply = await fetch(form.dataset.options, { method: 'POST', body, redirect: 'manual', signal });
  // The sign-in has lapsed, and the page itself knows where to go.
  if (reply.type === 'opaqueredirect' && !mediation) return location.reload();
  const options = await reply.json();
  const publicKey = {
    ...options,
    challenge: decode(options.challenge),
    user: withId(options.user),
    allowCredentials: options.allowCredentials?.map(withId),
    excludeCredentials: options.excludeCredentials?.map(withId),
  };
  const credential = await navigator.credentials[form.dataset.passkey]({ publicKey, mediation, signal });
  form.elements.credential.value = serialize(credential);
  form.submit();
}

/** Offers passkeys among the suggestions of the username field, with a new challenge before each one expires. */
async function offerAutofill() {
  if (!('autofill' in form.dataset) || !(await PublicKeyCredential.isConditionalMediationAvailable?.()))
    return;
  // Nobody asked for this, so nobody is told if it fails.
  run('conditional').catch(() => {});
  const offer = running;
  setTimeout(() => running === offer && offerAutofill(), RENEW_AUTOFILL_MS);
}

form.addEventListener('submit', (event) => {
  event.preventDefault();
  message.hidden = true;
  run().catch((error) => {
    if (error.name === 'AbortError') return;
    message.textContent = message.dataset[error.name === 'InvalidStateError' ? 'duplicate' : 'failed'];
    message.hidden = false;
    offerAutofill();
  });
});

const isAddress = /^\[|^[\d.]+$/.test(location.hostname);
if (window.PublicKeyCredential && !isAddress) {
  form.hidden = false;
  document.querySelector('[data-without-passkeys]')?.remove();
  offerAutofill();
}
