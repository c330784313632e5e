import { InvalidArgumentError } from 'commander';
import { readDuration } from '../guard/throttle/rate.js';

export function repeatable(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export function wholeNumber(maximum: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= maximum) return Number(text);
    throw new InvalidArgumentError(`Expected a whole number from 1 to ${maximum}.`);
  };
}

export function duration(text: string): number {
  const value = text === '0' ? 0 : readDuration(text);
  if (value === undefined || value > 3650 * 86_400_000)
    throw new InvalidArgumentError('Expected a duration such as 10m, 12h or 7d.');
  return value;
}
