import { messageOf } from '../../base/errors.js';
import { outcomesOf, type Finding } from './finding.js';
import { fieldsOf, type Answer } from './request.js';

const { fault } = outcomesOf('issuer');

export const DISCOVERY = '/.well-known/openid-configuration';

/** Why no answer came from the issuer. */
export function connectionFault(issuer: string, error: unknown): Finding {
  const { host, hostname } = new URL(issuer);
  const code = String((error as { code?: unknown }).code);
  const reason = messageOf(error).trim() || code;
  if (code === 'ENOTFOUND' || code === 'EAI_AGAIN')
    return fault(
      'issuer_unreachable',
      `The name ${hostname} does not resolve from this machine.`,
      'Correct `issuer`, or add the DNS record.',
    );
  if (code === 'EPROTO' || code.startsWith('ERR_SSL'))
    return fault(
      'issuer_tls',
      `${host} does not speak TLS.`,
      "Sallyport speaks plain HTTP. Put a TLS proxy in front, and give `issuer` the proxy's port.",
    );
  if (/CERT|SIGNATURE/.test(code))
    return fault(
      'issuer_tls',
      `The certificate of ${host} is not accepted: ${reason}.`,
      "Give the proxy a current certificate for this name, with its chain, and check this machine's date. For a private authority, set NODE_EXTRA_CA_CERTS.",
    );
  return fault(
    'issuer_unreachable',
    `${host} does not answer: ${reason}.`,
    'Start the server and its proxy, and check that `issuer` is the URL that people use.',
  );
}

function otherIssuer(issuer: string, other: string): Finding {
  return fault(
    'other_issuer',
    `The server at ${issuer} calls itself ${other.slice(0, 200)}, so apps will refuse its tokens.`,
    'If it is yours, set its `issuer` to the public URL and restart it. If not, point the proxy at Sallyport.',
  );
}

/** What is wrong with the answer to discovery, if anything. */
export function discoveryFault(issuer: string, answer: Answer): Finding | undefined {
  const { status, headers, body } = answer;
  const url = issuer + DISCOVERY;
  const named = fieldsOf(answer)['issuer'];
  if (status === 200 && typeof named === 'string')
    return named.replace(/\/$/, '') === issuer ? undefined : otherIssuer(issuer, named);

  // What the dispatcher says to a request outside its issuer's path.
  const pointed = /^Not found\. See (\S+)\/\n$/.exec(body)?.[1];
  if (pointed === issuer) {
    const { pathname } = new URL(issuer);
    return fault(
      'path_dropped',
      `Requests reach Sallyport without the path ${pathname}: the proxy drops or rewrites it.`,
      'Pass the path on unchanged. In nginx, end proxy_pass at the port, with no slash; in Caddy, use handle and not handle_path; in Traefik, remove StripPrefix.',
    );
  }
  if (pointed) return otherIssuer(issuer, pointed);
  if (status >= 300 && status < 400) {
    const target = (headers.location ?? '').split(/[?#]/, 1)[0]?.slice(0, 200);
    return fault(
      'redirected',
      `${url} redirects to ${target}, which many apps will not follow.`,
      'Set `issuer` to the URL that is served directly, or remove the redirect from the proxy.',
    );
  }
  if (status >= 502 && status <= 504)
    return fault(
      'bad_gateway',
      `The proxy answers ${status}: it cannot reach Sallyport.`,
      'Start the server, and point the proxy at `listen.host` and `listen.port`. In a container, listen.host must be 0.0.0.0.',
    );
  if (status === 401 || status === 403)
    return fault(
      'blocked',
      `${url} answers ${status}: something in front of Sallyport turns visitors away.`,
      "Let anybody reach the issuer's paths. Sallyport does its own authentication.",
    );
  return fault(
    'no_discovery',
    `${url} answers ${status}, and not with a discovery document.`,
    'Another server has this address, or the proxy changes the path. Send everything under the issuer to Sallyport unchanged, /.well-known included.',
  );
}
