type Rgb = number[];

const WHITE = [255, 255, 255];
const BLACK = [0, 0, 0];
/** The stylesheet's `--sunken`, the surface on which the brand colour has the least contrast. */
const LIGHT_SURFACE = [240, 242, 246];
const DARK_SURFACE = [34, 38, 47];

function parse(hex: string): Rgb {
  const digits = hex.length === 4 ? hex.replace(/\w/g, '$&$&') : hex;
  return [1, 3, 5].map((at) => parseInt(digits.slice(at, at + 2), 16));
}

/** WCAG 2.2's relative luminance. */
function luminance(color: Rgb): number {
  const [r = 0, g = 0, b = 0] = color
    .map((value) => value / 255)
    .map((value) => (value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4));
  return 0.2126 * r + 0.7152 * g + 0.0722 * b;
}

function contrast(a: Rgb, b: Rgb): number {
  const [x, y] = [luminance(a) + 0.05, luminance(b) + 0.05];
  return Math.max(x, y) / Math.min(x, y);
}

/** Moves a colour towards black or white until text in it can be read on the surface. */
function readable(color: Rgb, surface: Rgb, towards: Rgb): string {
  for (let share = 0; ; share += 0.02) {
    const mixed = color.map((value, index) => Math.round(value + ((towards[index] ?? 0) - value) * share));
    if (contrast(mixed, surface) >= 5) return `#${Buffer.from(mixed).toString('hex')}`;
  }
}

/** The brand's colour as each colour scheme can use it. */
export function brandColors(hex: string): { light: string; dark: string } {
  const color = parse(hex);
  return { light: readable(color, LIGHT_SURFACE, BLACK), dark: readable(color, DARK_SURFACE, WHITE) };
}
