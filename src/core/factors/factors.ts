import type { Core } from '../core.js';

export class Factors {
  constructor(readonly core: Core) {}
}
