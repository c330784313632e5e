import ipaddr from 'ipaddr.js';
import { z } from 'zod';
import { messageOf } from '../base/errors.js';
import { parseRate, readDuration, type Rate } from '../guard/throttle/rate.js';

const TEN_YEARS = 3650 * 86_400_000;

/** A duration such as `15m`, read as milliseconds. */
export function duration(minimumMs = 1000): z.ZodType<number, string> {
  return z
    .string()
    .transform((text, ctx) => {
      const value = text.trim() === '0' ? 0 : readDuration(text);
      if (value !== undefined && value >= minimumMs && value <= TEN_YEARS) return value;
      const range = `from ${minimumMs / 1000}s to 3650d`;
      ctx.addIssue({ code: 'custom', message: `expected a duration such as 10s, 15m, 12h or 30d, ${range}` });
      return z.NEVER;
    })
    .meta({ kind: 'duration' });
}

function readRate(text: string, ctx: z.RefinementCtx): Rate | null {
  try {
    return parseRate(text);
  } catch (error) {
    ctx.addIssue({ code: 'custom', message: messageOf(error) });
    return z.NEVER;
  }
}

/** A rate such as `3/m`; `off` gives null. */
export const rate = z.string().transform(readRate).meta({ kind: 'rate' });

/** A rate that is checked but kept as written. */
export const rateText = z
  .string()
  .superRefine((text, ctx) => void readRate(text, ctx))
  .meta({ kind: 'rate' });

/** One line of text with no control characters. */
export function line(maximum: number): z.ZodString {
  return z
    .string()
    .trim()
    .min(1, 'must not be empty')
    .max(maximum, `must be at most ${maximum} characters`)
    .regex(/^[^\p{Cc}\p{Cs}]*$/u, 'must be one line, with no control characters');
}

export const roleName = line(150);
export const ADMIN_ROLE = 'admin';

/** RFC 6749, section 3.3. */
export const SCOPE_NAME = /^[\x21\x23-\x5B\x5D-\x7E]{1,200}$/;

export const webUrl = z
  .string()
  .max(2000)
  .refine(
    (text) => /^https?:\/\/[^\s\p{Cc}]+$/iu.test(text) && URL.canParse(text),
    'expected an http or https URL',
  );

export function isLoopback(url: string): boolean {
  return /^(localhost|.+\.localhost|127(\.\d+){3}|\[::1\])$/.test(new URL(url).hostname);
}

export const secureUrl = webUrl.refine(
  (text) => !URL.canParse(text) || /^https:/i.test(text) || isLoopback(text),
  'must be https, except on a loopback address',
);

export const hostName = z
  .string()
  .regex(/^(?![\d.]+$)[a-z0-9_.-]{1,253}$/i, 'expected a name such as example.com');

export const SIGNING_ALGORITHMS = ['RS256', 'ES256', 'PS256', 'EdDSA'] as const;
export type SigningAlgorithm = (typeof SIGNING_ALGORITHMS)[number];

export const network = z
  .string()
  .refine(
    (text) => /[.:]/.test(text) && (ipaddr.isValid(text) || ipaddr.isValidCIDR(text)) && !text.endsWith('/0'),
    'expected an address, or a range such as 10.0.0.0/8 that is not the whole internet',
  );
