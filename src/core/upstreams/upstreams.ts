import type { Core } from '../core.js';

export class Upstreams {
  constructor(readonly core: Core) {}
}
