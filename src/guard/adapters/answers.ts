import type { ResourceMetadata } from '../metadata.js';
import { demand } from '../options.js';
import type { GuardOptions } from '../policy.js';
import type { Refusal } from '../refusal.js';
import { splitTarget } from '../request.js';

export interface AdapterOptions extends GuardOptions {
  /** `render` answers with a problem document. `throw` hands the `Refusal` to the app's error handling. */
  refusals?: 'render' | 'throw';
}

export interface Answer {
  status: number;
  headers: Record<string, string>;
  body: string;
}

export function rendersRefusals(refusals: AdapterOptions['refusals'] = 'render'): boolean {
  demand(['render', 'throw'].includes(refusals), 'refusals must be "render" or "throw"');
  return refusals === 'render';
}

export function problemAnswer(refusal: Refusal): Answer {
  return {
    status: refusal.status,
    headers: { 'Content-Type': 'application/problem+json', 'Cache-Control': 'no-store', ...refusal.headers },
    body: JSON.stringify(refusal.toProblem()),
  };
}

/** Answers requests for the metadata. It is public, and clients in a browser read it from other origins. */
export function metadataAnswers(
  metadata?: ResourceMetadata,
): (method: string, url: string) => Answer | undefined {
  demand(metadata, 'guard.metadata() needs the option `metadata`');
  const cors = { 'Access-Control-Allow-Origin': '*', 'Access-Control-Allow-Headers': '*' };
  const headers = { ...cors, 'Content-Type': 'application/json', 'Cache-Control': 'max-age=300' };
  return (method, url) => {
    if (splitTarget(url).path !== metadata.path) return undefined;
    if (method === 'OPTIONS') return { status: 204, headers: cors, body: '' };
    const body = JSON.stringify(metadata.document);
    return method === 'GET' || method === 'HEAD' ? { status: 200, headers, body } : undefined;
  };
}
