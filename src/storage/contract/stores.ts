import type { Directory } from './directory.js';
import type { State } from './state.js';

export interface Stores {
  directory: Directory;
  state: State;
  close(): Promise<void>;
}
