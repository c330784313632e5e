/** A store's notes about itself, such as a lock or a restore in progress. They are not backed up. */
export interface Marks {
  get(name: string): Promise<string | undefined>;
  /** Atomic. False if the mark is there already. */
  insert(name: string, value: string): Promise<boolean>;
  put(name: string, value: string): Promise<void>;
  /** Atomic. Removes the mark only if it has this value. */
  delete(name: string, value: string): Promise<void>;
}
