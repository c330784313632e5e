export interface Chart {
  total: number;
  /** The value at the top of the scale. */
  top: number;
  /** Positions and sizes are percentages, so one drawing fits any width. */
  bars: { value: number; x: number; width: number; height: number }[];
}

/** A round number, at least `most`, whose half is whole too. */
function scaleFor(most: number): number {
  const magnitude = 10 ** Math.floor(Math.log10(Math.max(most, 1)));
  const tops = [1, 2, 3, 4, 6, 8, 10].map((factor) => factor * magnitude);
  return tops.find((top) => top >= Math.max(most, 4)) ?? 4;
}

export function chartOf(values: number[]): Chart {
  const top = scaleFor(Math.max(...values));
  const width = 100 / values.length;
  return {
    total: values.reduce((sum, value) => sum + value, 0),
    top,
    // One event stays visible beside thousands.
    bars: values.map((value, index) => ({
      value,
      x: index * width,
      width,
      height: value && Math.max(2, (100 * value) / top),
    })),
  };
}
