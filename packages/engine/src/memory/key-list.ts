import { type Args, lengthOf, type Slice, sliceOf } from "#resp";
import type { Survey } from "#store";

/** Bounds on one round of expiry or eviction, so that applying it takes a few milliseconds. */
export const MOST_WORK = 8192;
const MOST_KEY_BYTES = 512 * 1024;

/** The keys for one round, as a command for each database. */
export class KeyList {
  /** In keys deleted, or their equivalent. */
  work = 0;
  private keyBytes = 0;
  private readonly byDatabase = new Map<number, Slice[]>();

  constructor(
    private readonly commandName: string,
    private readonly mostWork = MOST_WORK,
  ) {}

  get isFull(): boolean {
    return this.work >= this.mostWork || this.keyBytes >= MOST_KEY_BYTES;
  }

  /** They point into the store, so they have to be proposed before anything else happens. */
  get commands(): Args[] {
    return [...this.byDatabase.values()];
  }

  add({ database, key }: Survey, work = 1): void {
    let args = this.byDatabase.get(database);
    if (args === undefined) {
      args = [sliceOf(this.commandName), sliceOf(String(database))];
      this.byDatabase.set(database, args);
    }
    args.push(key);
    this.work += work;
    this.keyBytes += lengthOf(key);
  }
}
