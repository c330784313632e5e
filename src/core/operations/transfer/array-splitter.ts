/**
 * Cuts a JSON array, given in pieces, into the text of its items. It only finds their ends: `JSON.parse`
 * checks each, and is several times faster than a streaming parser written in JavaScript.
 */
export class ArraySplitter {
  state: 'before' | 'inside' | 'after' | 'overrun' = 'before';
  /** The start of an item whose end has not come yet. */
  rest = '';
  #depth = 0;
  #inString = false;
  #escaped = false;

  write(text: string): string[] {
    const items: string[] = [];
    let start = 0;
    for (let at = 0; at < text.length; at++) {
      const char = text.charAt(at);
      if (this.#inString) {
        this.#inString = this.#escaped || char !== '"';
        this.#escaped = !this.#escaped && char === '\\';
      } else if (this.state !== 'inside') {
        if (char.trim() !== '') this.state = this.state === 'before' && char === '[' ? 'inside' : 'overrun';
        start = at + 1;
      } else if (this.#depth === 0 && (char === ',' || char === ']')) {
        const item = (this.rest + text.slice(start, at)).trim();
        if (item !== '') items.push(item);
        [this.rest, start] = ['', at + 1];
        if (char === ']') this.state = 'after';
      } else if (char === '"') this.#inString = true;
      else if (char === '{' || char === '[') this.#depth++;
      else if (char === '}' || char === ']') this.#depth--;
    }
    this.rest += text.slice(start);
    return items;
  }
}
