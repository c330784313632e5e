import type { Core } from '../core.js';

export class DeviceCodes {
  constructor(readonly core: Core) {}
}
