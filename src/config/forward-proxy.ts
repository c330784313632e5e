import { z } from 'zod';
import { hostName, line } from './values.js';

const proxyUrl = line(2000)
  // As in curl, a proxy without a scheme speaks plain HTTP.
  .overwrite((text) => (text.includes('://') ? text : `http://${text}`))
  .refine(
    (text) => /^https?:\/\/[^\s/?#]+\/?$/i.test(text) && URL.canParse(text),
    'expected a URL such as http://proxy:3128, with any / ? # in its password percent-encoded',
  );

export const forwardProxySettings = {
  https_proxy: proxyUrl
    .optional()
    .describe('The proxy for requests to https URLs. Default: `https_proxy` or `HTTPS_PROXY`.'),
  http_proxy: proxyUrl
    .optional()
    .describe('The proxy for requests to http URLs. Default: `http_proxy` or `HTTP_PROXY`.'),
  no_proxy: z
    .array(line(300))
    .optional()
    .describe(
      'Domains, IP addresses and ranges that are reached directly. Default: loopback, `allow_private`, and `no_proxy` or `NO_PROXY`.',
    ),
  resolved_by_proxy: z
    .array(hostName.toLowerCase())
    .default([])
    .describe(
      'Hosts of clients and webhooks that the proxy gets by name, with no check of their IP address.',
    ),
};

export type ForwardProxySettings = z.output<z.ZodObject<typeof forwardProxySettings>> & {
  allow_private: string[];
};

/** At the proxy, a loopback or private address might be another machine than the one that the operator meant. */
export function directHosts({ no_proxy, allow_private }: ForwardProxySettings): string[] {
  return no_proxy ?? ['localhost', '127.0.0.0/8', '::1', ...allow_private];
}

/**
 * Fills in what the settings leave open from the usual variables, and gives warnings. They are set for every program
 * on a machine, so one that is of no use here does not stop the start.
 */
export function adoptProxyVariables(settings: ForwardProxySettings, env: NodeJS.ProcessEnv): string[] {
  const nameOf = (key: string): string => (env[key]?.trim() ? key : key.toUpperCase());
  const warnings: string[] = [];
  for (const key of ['https_proxy', 'http_proxy'] as const) {
    const text = env[nameOf(key)]?.trim();
    if (settings[key] || !text) continue;
    const { data, error } = proxyUrl.safeParse(text);
    if (data) settings[key] = data;
    else warnings.push(`${nameOf(key)} was ignored: ${error?.issues[0]?.message}.`);
  }
  const listed = env[nameOf('no_proxy')]?.split(/[\s,]+/).filter(Boolean);
  if (listed) settings.no_proxy ??= [...directHosts(settings), ...listed];
  return warnings;
}
