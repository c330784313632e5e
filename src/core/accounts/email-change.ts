import type { Core } from '../core.js';

export class EmailChange {
  constructor(readonly core: Core) {}
}
