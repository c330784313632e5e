/** That something in the stores counts against a payer. */
export interface Holding {
  /** Names what is stored. An item has one holding at most. */
  item: string;
  payer: string;
  /** A whole number, of bytes or of places in a queue. */
  amount: number;
  /** From this time on, by the injected clock, it no longer counts. */
  until: number;
}

/**
 * Who has made the stores hold how much. Every operation is atomic, across processes too. A wait is the time until
 * the first of the payer's holdings ends, and 0 means that there is room.
 */
export interface Ledger {
  /**
   * Records a holding, unless that would take its payer's total above `bound`, and gives the wait. It replaces the
   * item's earlier holding, but never ends sooner than that.
   */
  hold(holding: Holding, bound?: number): Promise<number>;
  /** The wait that a payer has if its total has reached `bound`. */
  wait(payer: string, bound: number): Promise<number>;
  /** Moves a holding's end later, never earlier, and never creates. */
  extend(item: string, until: number): Promise<void>;
  release(items: readonly string[]): Promise<void>;
}
