import { notFound } from '../../../base/errors.js';
import type { Config } from '../../../config/schema.js';
import type { Upstream } from '../../../config/upstream.js';

export function upstreamWith({ upstreams }: Config, id: string): Upstream {
  const upstream = upstreams.find((one) => one.id === id);
  if (!upstream) throw notFound('There is no such upstream.');
  return upstream;
}
