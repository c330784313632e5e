import { InvalidArgumentError } from 'commander';
import { splitNames, splitWords } from '../base/typed-list.js';
import { readDuration } from '../guard/throttle/rate.js';

/** A flag that may be repeated, each time with a list. An empty value stays, to be refused: it is often an unset variable. */
const listOf =
  (split: (text: string) => string[]) =>
  (value: string, earlier: string[] = []): string[] => {
    const items = split(value);
    return [...earlier, ...(items.length > 0 ? items : [value])];
  };

export const nameList = listOf(splitNames);
export const wordList = listOf(splitWords);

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
