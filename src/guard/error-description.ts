/** RFC 6749, 4.1.2.1 and 5.2, and RFC 6750, 3: printable ASCII, with no double quotation mark and no backslash. */
export function errorDescription(text: string): string {
  return text
    .replace(/["‘’“”]/g, "'")
    .replace(/\s+/g, ' ')
    .replace(/[^\x20-\x5B\x5D-\x7E]/gu, '?');
}
