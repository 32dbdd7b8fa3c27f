import { copyRange, copySlice, pointAt, readInt32, type Slice, writeInt32 } from "../bytes.js";
import { type Heap, offsetOf } from "../heap/heap.js";
import { NO_REGION } from "../heap/region.js";
import { blockBytesFor } from "../heap/size-classes.js";
import { createPage, LEAF, readBlobEntry } from "./page.js";

const HEADER_BYTES = 8;
const DIRECTORY_BYTES = 2;

/** A longer entry lives in a blob. */
export const LONGEST_PACKED_ENTRY = 512;

const SHORT_FIELD_LIMIT = 0x80;
const BLOB_TAG = 0xff;
export const BLOB_ENTRY_BYTES = 5;

export function packedBytes(field: Slice, value: Slice): number {
  const fieldLength = field.end - field.start;
  return (fieldLength < SHORT_FIELD_LIMIT ? 1 : 2) + fieldLength + value.end - value.start;
}

/** The bytes that a leaf needs for so many entries, of so many bytes in all. */
export function leafBytes(count: number, dataBytes: number): number {
  return HEADER_BYTES + dataBytes + DIRECTORY_BYTES * count;
}

/**
 * A movable view of a page of entries.
 *
 *     page word | count, capacity | entries -> ... free ... <- 16-bit end of each entry
 *
 * An entry is its field's length in one or two bytes, the field, then the value; or a tag and the
 * address of a blob. A leaf is only as large as it has to be, so a small collection is one small
 * block.
 */
export class Leaf {
  address = 0;
  count = 0;
  capacity = 0;
  private bytes = NO_REGION.bytes;
  private halves = NO_REGION.halves;
  private dataAt = 0;
  /** The index in `halves` of the first entry's end. */
  private directoryAt = 0;

  constructor(private readonly heap: Heap) {}

  open(address: number): this {
    const { bytes, halves } = this.heap.regionOf(address);
    const at = offsetOf(address);
    this.address = address;
    this.bytes = bytes;
    this.halves = halves;
    this.count = halves[(at >> 1) + 2];
    this.capacity = halves[(at >> 1) + 3];
    this.dataAt = at + HEADER_BYTES;
    this.directoryAt = ((at + this.capacity) >> 1) - 1;
    return this;
  }

  /** Opens a new, empty leaf. */
  create(bytes: number): this {
    const address = createPage(this.heap, LEAF, bytes);
    const { halves } = this.heap.regionOf(address);
    halves[(offsetOf(address) >> 1) + 2] = 0;
    halves[(offsetOf(address) >> 1) + 3] = blockBytesFor(bytes);
    return this.open(address);
  }

  get dataBytes(): number {
    return this.startOf(this.count);
  }

  /** The bytes of all entries before this one. */
  startOf(index: number): number {
    return index === 0 ? 0 : this.halves[this.directoryAt - index + 1];
  }

  read(index: number, field: Slice, value: Slice): void {
    const { bytes } = this;
    let at = this.dataAt + this.startOf(index);
    let fieldLength = bytes[at++];
    if (fieldLength >= SHORT_FIELD_LIMIT) {
      if (fieldLength === BLOB_TAG) {
        return readBlobEntry(this.heap, readInt32(bytes, at), field, value);
      }
      fieldLength = ((fieldLength - SHORT_FIELD_LIMIT) << 8) | bytes[at++];
    }
    pointAt(field, bytes, at, at + fieldLength);
    pointAt(value, bytes, at + fieldLength, this.dataAt + this.halves[this.directoryAt - index]);
  }

  /**
   * Reads a byte of each cache line. These loads overlap, where those of a binary search would
   * each wait for the one before. The result only keeps the compiler from dropping them.
   */
  prefetch(): number {
    const { bytes, dataAt } = this;
    let sum = 0;
    for (let at = dataAt + this.capacity - HEADER_BYTES - 1; at > dataAt; at -= 64)
      sum += bytes[at];
    return sum;
  }

  /** The blob that holds an entry, or 0 if the entry is packed. */
  blobAt(index: number): number {
    const at = this.dataAt + this.startOf(index);
    return this.bytes[at] === BLOB_TAG ? readInt32(this.bytes, at + 1) : 0;
  }

  writeBlob(index: number, blob: number): void {
    const at = this.dataAt + this.startOf(index);
    this.bytes[at] = BLOB_TAG;
    writeInt32(this.bytes, at + 1, blob);
  }

  writePacked(index: number, field: Slice, value: Slice): void {
    const { bytes } = this;
    const fieldLength = field.end - field.start;
    let at = this.dataAt + this.startOf(index);
    if (fieldLength >= SHORT_FIELD_LIMIT) bytes[at++] = SHORT_FIELD_LIMIT + (fieldLength >> 8);
    bytes[at++] = fieldLength;
    copySlice(value, bytes, copySlice(field, bytes, at));
  }

  /** Replaces `removed` entries with a gap for one of `addedBytes`, or for none if that is 0. */
  splice(index: number, removed: number, addedBytes: number): void {
    const { halves, directoryAt, dataAt, count, dataBytes } = this;
    const start = this.startOf(index);
    const end = this.startOf(index + removed);
    const shift = addedBytes - (end - start);
    const added = addedBytes > 0 ? 1 : 0;
    if (shift !== 0 && end < dataBytes) {
      this.bytes.copyWithin(dataAt + end + shift, dataAt + end, dataAt + dataBytes);
    }
    const movedAt = directoryAt - added + removed;
    if (added > removed) {
      for (let i = count - 1; i >= index; i--)
        halves[movedAt - i] = halves[directoryAt - i] + shift;
    } else if (shift !== 0) {
      for (let i = index + removed; i < count; i++) {
        halves[movedAt - i] = halves[directoryAt - i] + shift;
      }
    }
    if (added > 0) halves[directoryAt - index] = start + addedBytes;
    this.setCount(count + added - removed);
  }

  /** Appends the entries `[from, to)` of another leaf. */
  append(source: Leaf, from: number, to: number): void {
    const start = source.startOf(from);
    const at = this.dataBytes;
    const end = source.dataAt + source.startOf(to);
    copyRange(source.bytes, source.dataAt + start, end, this.bytes, this.dataAt + at);
    const targetAt = this.directoryAt - this.count + from;
    for (let i = from; i < to; i++) {
      this.halves[targetAt - i] = source.halves[source.directoryAt - i] + at - start;
    }
    this.setCount(this.count + to - from);
  }

  private setCount(count: number): void {
    this.count = count;
    this.halves[(this.dataAt >> 1) - 2] = count;
  }
}
