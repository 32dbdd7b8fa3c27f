import { emptySlice, pointAt, type Slice } from "./bytes.js";

const KEPT_BYTES = 1024;

/** Room in which to put a search key together. Making a buffer for each would cost as much as the search. */
export class Scratch {
  private readonly kept = Buffer.alloc(KEPT_BYTES);
  private readonly slice = emptySlice();

  /** Valid until the next call. It starts at the start of its buffer. */
  take(bytes: number): Slice {
    const buffer = bytes <= KEPT_BYTES ? this.kept : Buffer.allocUnsafe(bytes);
    return pointAt(this.slice, buffer, 0, bytes);
  }
}
