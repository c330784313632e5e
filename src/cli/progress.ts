import { SECOND, systemClock, type Clock } from '../base/clock.js';

interface Output {
  isTTY?: boolean;
  columns?: number;
  write(text: string): unknown;
}

const BAR_WIDTH = 24;
const ERASE_LINE = '\r\u001B[2K';

const number = (value: number): string => value.toLocaleString('en');

/** Shows how far a long task is: a bar on a terminal, and elsewhere a line every few seconds. */
export class Progress {
  #done = 0;
  #shown = '';
  #shownAt = 0;

  /** Without `total`, only the count is shown. */
  constructor(
    private readonly label: string,
    private readonly total?: number,
    private readonly output: Output = process.stderr,
    private readonly clock: Clock = systemClock,
  ) {
    this.#show();
  }

  /** Cheap enough to call for every item. */
  update(done: number): void {
    this.#done = done;
    if (this.clock.now() - this.#shownAt >= (this.output.isTTY ? SECOND / 10 : 5 * SECOND)) this.#show();
  }

  /** Shows the last count and ends the line. Call it after a failure too, before the error is printed. */
  end(): void {
    if (this.#text() !== this.#shown) this.#show();
    if (this.output.isTTY) this.output.write('\n');
  }

  #text(): string {
    const { label, total } = this;
    if (!total) return `${label}: ${number(this.#done)}`;
    const share = Math.min(1, this.#done / total);
    const filled = '#'.repeat(Math.floor(share * BAR_WIDTH));
    const bar = this.output.isTTY ? `[${filled.padEnd(BAR_WIDTH, '-')}] ` : '';
    return `${label}: ${bar}${Math.floor(share * 100)}% (${number(this.#done)} of ${number(total)})`;
  }

  #show(): void {
    const { output } = this;
    this.#shown = this.#text();
    this.#shownAt = this.clock.now();
    // A line that wraps could not be erased.
    const fitted = this.#shown.slice(0, (output.columns || 80) - 1);
    output.write(output.isTTY ? ERASE_LINE + fitted : `${this.#shown}\n`);
  }
}

/** Runs `work` with a progress display that is ended however the work ends. */
export async function withProgress<T>(
  label: string,
  total: number | undefined,
  work: (progress: Progress) => Promise<T>,
): Promise<T> {
  const progress = new Progress(label, total);
  try {
    return await work(progress);
  } finally {
    progress.end();
  }
}
