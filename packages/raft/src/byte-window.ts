import type { Entry } from "./types.js";

/** Counted for every entry, so that a bound in bytes also bounds their number. */
const ENTRY_OVERHEAD_BYTES = 64;

export function entryBytes(entry: Entry): number {
  return entry.data.length + ENTRY_OVERHEAD_BYTES;
}

/** Counts the bytes of a stretch of the log that grows at its end and is released from its start. */
export class ByteWindow {
  bytes = 0;
  private readonly spans: { lastIndex: number; bytes: number }[] = [];

  add(lastIndex: number, bytes: number): void {
    this.spans.push({ lastIndex, bytes });
    this.bytes += bytes;
  }

  releaseThrough(index: number): void {
    while (this.spans.length > 0 && this.spans[0].lastIndex <= index) {
      this.bytes -= this.spans[0].bytes;
      this.spans.shift();
    }
  }

  clear(): void {
    this.spans.length = 0;
    this.bytes = 0;
  }
}
