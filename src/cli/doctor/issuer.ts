import type { Keyring } from '../../base/keyring.js';
import { randomId } from '../../base/random.js';
import { PROBE, type Sighting } from '../../core/operations/doctor/probe.js';
import { connectionFault, DISCOVERY, discoveryFault } from './discovery.js';
import { outcomesOf, type Finding } from './finding.js';
import type { KeyFacts } from './keys.js';
import { PLANTED } from './proxy.js';
import { fieldsOf, type Answer, type Get } from './request.js';

const { ok, warning, fault } = outcomesOf('issuer');

/** What the server saw of the probe, and the answer that brought it. */
export interface Probed {
  seen: Sighting;
  answer: Answer;
}

function keySetFault(issuer: string, answer: Answer, kids: KeyFacts['kids']): Finding | undefined {
  const { keys } = fieldsOf(answer);
  if (answer.status !== 200 || !Array.isArray(keys))
    return fault(
      'no_key_set',
      `${issuer}/oauth/jwks answers ${answer.status}, and not with keys.`,
      'Send every path under the issuer to Sallyport.',
    );
  if (!kids) return undefined;
  const published = new Set(keys.map((key: { kid?: unknown } | null) => key?.kid));
  if (!kids.all.some((kid) => published.has(kid)))
    return fault(
      'other_keys',
      'The issuer publishes none of the keys in these stores, so it is another installation.',
      "Point the proxy at this one, or give doctor the running server's config file and environment. All nodes must share their stores.",
    );
  if (!kids.signing.every((kid) => published.has(kid)))
    return fault(
      'stale_keys',
      'The issuer does not publish the keys that now sign, so APIs will refuse new tokens.',
      'Purge /oauth/jwks from any cache in front, and have that cache obey Cache-Control.',
    );
  return undefined;
}

async function probe(issuer: string, keyring: Keyring, get: Get): Promise<Probed | undefined> {
  const nonce = randomId();
  const answer = await get(issuer + PROBE.path, {
    [PROBE.header]: await keyring.seal(PROBE.question, nonce),
    'x-forwarded-for': PLANTED,
  });
  const seen = await keyring.open<Sighting>(PROBE.answer, answer.body).catch(() => undefined);
  return seen?.nonce === nonce ? { seen, answer } : undefined;
}

/** Goes the way that an app would: to the public URL, through whatever is there. */
export async function checkIssuer(
  issuer: string,
  { keyring, kids }: KeyFacts,
  get: Get,
): Promise<{ finding: Finding; probed?: Probed }> {
  try {
    const finding =
      discoveryFault(issuer, await get(issuer + DISCOVERY)) ??
      keySetFault(issuer, await get(`${issuer}/oauth/jwks`), kids);
    if (finding) return { finding };
    const probed = keyring && (await probe(issuer, keyring, get));
    if (probed)
      return {
        probed,
        finding: ok(`${issuer} leads to this server${kids ? ', and publishes its keys' : ''}.`),
      };
    return {
      finding: warning(
        'probe_unanswered',
        `${issuer} serves discovery, but did not show that it has this secret.`,
        `Give doctor the server's own secret, and let ${issuer}${PROBE.path} through the proxy with its headers.`,
      ),
    };
  } catch (error) {
    return { finding: connectionFault(issuer, error) };
  }
}
