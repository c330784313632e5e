import * as yaml from 'yaml';

// The parser keeps hundreds of bytes for each token and recurses at each level. A client takes about 60 tokens.
const MOST_TOKENS = 250_000;
const DEEPEST = 64;
const MOST_CHARACTERS = 32 * 1024 * 1024;
/** What a value counts for besides its text, so that 250,000 empty ones reach the limit too. */
const CHARACTERS_A_VALUE = MOST_CHARACTERS / MOST_TOKENS;

/** Where and why the text is too much to build a document from. This pass stops as soon as it knows. */
export function findExcess(text: string): { line?: number; message: string } | undefined {
  const parser = new yaml.Parser();
  let tokens = 0;
  for (const token of new yaml.Lexer().lex(text)) {
    if (++tokens > MOST_TOKENS)
      return { message: 'it holds too many settings; keep clients in the store, through the console or API' };
    Array.from(parser.next(token));
    if (parser.stack.length > DEEPEST)
      return { line: text.slice(0, parser.offset).split('\n').length, message: 'this is nested too deeply' };
  }
  return undefined;
}

/**
 * Puts each alias's target in its place, and says whether the whole is still of a size to be read. The library
 * searches the document anew for each alias, and its own limit counts neither wide lists nor empty ones.
 */
export function inlineAliases(
  document: yaml.Document,
  report: (node: unknown, message: string) => void,
): boolean {
  const anchors = new Map<string, yaml.Node>();
  /** A node has a size once its end has been reached. */
  const sizes = new Map<unknown, number>();
  const sizeOf = (node: unknown): number => sizes.get(node) ?? 0;

  function targetOf(alias: yaml.Alias): unknown {
    const target = anchors.get(alias.source);
    if (sizes.has(target)) return target;
    const unknown = 'this alias names no anchor; if the "*" is part of the value, put the value in quotes';
    report(alias, target ? 'an alias cannot be inside its own anchor' : unknown);
    return alias;
  }

  function inline(node: unknown): unknown {
    if (yaml.isAlias(node)) return targetOf(node);
    if (yaml.isNode(node) && node.anchor) anchors.set(node.anchor, node);
    let size = yaml.isScalar(node) ? String(node.value).length : 0;
    if (yaml.isPair(node)) {
      [node.key, node.value] = [inline(node.key), inline(node.value)];
      size = sizeOf(node.key) + sizeOf(node.value);
    } else if (yaml.isCollection(node)) {
      const items: unknown[] = node.items;
      items.forEach((item, index) => (size += sizeOf((items[index] = inline(item)))));
    }
    if (node) sizes.set(node, size + CHARACTERS_A_VALUE);
    return node;
  }

  return sizeOf(inline(document.contents)) <= MOST_CHARACTERS;
}
