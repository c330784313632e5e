const distinct = (items: string[]): string[] => [
  ...new Set(items.map((item) => item.trim()).filter(Boolean)),
];

const NAME = /\s*"([^"]+)"\s*(?=[,，、]|$)|[^,，、]+/g;

/**
 * Names that a person typed, parted by commas or line breaks. A name keeps its commas if it is in double quotes,
 * or if it has a line to itself and is one of `stored`, so that saving a form unchanged changes nothing.
 */
export function splitNames(text: string, stored: readonly string[] = []): string[] {
  return distinct(
    distinct(text.split(/[\r\n]+/)).flatMap((line) =>
      stored.includes(line) ? line : [...line.matchAll(NAME)].map(([plain, quoted]) => quoted ?? plain),
    ),
  );
}

/** As `splitNames`, for URIs and scopes. These may hold a comma but no space, so a comma parts them only before a space. */
export function splitWords(text: string, stored: readonly string[] = []): string[] {
  return distinct(
    distinct(text.split(/[\r\n]+/)).flatMap((line) => (stored.includes(line) ? line : line.split(/,\s/))),
  );
}
