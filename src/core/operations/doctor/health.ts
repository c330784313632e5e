import type { Platform } from '../../platform/platform.js';
import { whyUnwritable } from './write-probe.js';

export type StoreName = 'directory' | 'state';

/** How the stores are doing. It is all that an entrance can ask of them directly. */
export class Health {
  constructor(private readonly stores: Pick<Platform, StoreName>) {}

  /** Gives the milliseconds that the store took to answer, or rejects. */
  async ping(name: StoreName): Promise<number> {
    const started = performance.now();
    await this.stores[name].ping();
    return performance.now() - started;
  }

  whyUnwritable(name: StoreName): Promise<string | undefined> {
    return whyUnwritable(this.stores[name]);
  }

  /** Settings that put the stores' contents at risk, as sentences for the operator. */
  warnings(): Promise<string[]> {
    return this.stores.state.warnings();
  }
}
