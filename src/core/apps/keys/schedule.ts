import type { SigningAlgorithm } from '../../../config/values.js';

/**
 * One key for each algorithm, published together. A generation never changes. Adding generation n is a rotation:
 * at its `promotesAt`, generation n - 1 starts to sign. Ids count up, so of several nodes that rotate, one wins.
 */
export interface Generation {
  id: string;
  createdAt: number;
  promotesAt: number;
  keys: { kid: string; alg: SigningAlgorithm }[];
  /** The private keys, encrypted. */
  sealed: string;
}

export interface Scheduled {
  generation: Generation;
  state: 'next' | 'current' | 'retired';
  /** Infinity until a rotation decides it. */
  signsFrom: number;
  signsUntil: number;
}

export const generationId = (number: number): string => String(number).padStart(8, '0');

/** The state of each generation at a time, oldest first. There must be at least two. */
export function schedule(generations: Generation[], now: number): Scheduled[] {
  const promotionAfter = (number: number): number =>
    Math.min(...generations.filter(({ id }) => Number(id) > number).map(({ promotesAt }) => promotesAt));
  const spans = generations.map((generation) => ({
    generation,
    signsFrom: promotionAfter(Number(generation.id)),
    signsUntil: promotionAfter(Number(generation.id) + 1),
  }));
  // The oldest signs if this node's clock is behind that of the node that made them all.
  const current = Math.max(
    0,
    spans.findLastIndex(({ signsFrom }) => signsFrom <= now),
  );
  return spans.map((span, index) => ({
    ...span,
    state: index === current ? 'current' : index < current ? 'retired' : 'next',
  }));
}
