import { entryBytes } from "./byte-window.js";
import type { Entry } from "./types.js";

/** The newest entries of the log, in memory: all that are not synced, and some that are. */
export class LogTail {
  private entries: Entry[] = [];
  private bytes = 0;

  /** `firstIndex` is one past the end of the log while the tail is empty. */
  constructor(public firstIndex: number) {}

  push(entry: Entry): void {
    this.entries.push(entry);
    this.bytes += entryBytes(entry);
  }

  read(from: number, through: number, maxBytes: number): Entry[] {
    const start = from - this.firstIndex;
    let end = start;
    for (let bytes = 0; end <= through - this.firstIndex && bytes <= maxBytes; end++) {
      bytes += entryBytes(this.entries[end]);
    }
    return this.entries.slice(start, end);
  }

  dropFrom(index: number): void {
    this.forget(this.entries.splice(Math.max(0, index - this.firstIndex)));
    this.firstIndex = Math.min(this.firstIndex, index);
  }

  /** Evicts a quarter at a time, so that moving the rest costs little per entry. */
  shrink(maxBytes: number, syncedIndex: number): void {
    if (this.bytes <= maxBytes) return;
    const evicted = this.read(this.firstIndex, syncedIndex, this.bytes - 0.75 * maxBytes);
    this.forget(this.entries.splice(0, evicted.length));
    this.firstIndex += evicted.length;
  }

  private forget(entries: readonly Entry[]): void {
    for (const entry of entries) this.bytes -= entryBytes(entry);
  }
}
