import {
  copyRange,
  copySlice,
  emptySlice,
  pointAt,
  readInt32,
  type Slice,
  writeInt32,
} from "../bytes.js";
import { type Heap, offsetOf } from "../heap/heap.js";
import { NO_REGION } from "../heap/region.js";
import { readBlob } from "../pages/page.js";
import { type Deadline, FIRST_COLLECTION_CODE, NO_DEADLINE } from "../types.js";

// A record's form is its type code and these flags.
export const TYPE_MASK = 7;
export const HAS_DEADLINE = 8;
export const HAS_DUE = 16;
/** The value is bytes, and they are in a blob. */
export const IN_BLOB = 32;

const FORM_MASK = 63;
const KEY_LENGTH_SHIFT = 6;
const LONG_KEY = 255;
const BODY_LENGTH_SHIFT = 14;
const BODY_LENGTH_MASK = 4095;
const EPOCH_SHIFT = 26;
export const EPOCH_COUNT = 64;

/** A longer string lives in a blob. */
export const LONGEST_INLINE_VALUE = 2048;
export const MOST_SEQUENCES = 8;
export const MOST_HEADER_BYTES = 255;

const WORD_RANGE = 2 ** 32;
const FIRST_INEXACT_HIGH_WORD = 2 ** 21;

export function collectionBodyBytes(sequences: number, headerBytes: number): number {
  return 1 + 4 * sequences + headerBytes;
}

/**
 * A movable view of the block that holds a key.
 *
 *     form, key length, body length, epoch | usage | [deadline] [due] [long key's length] key body
 *
 * The first two parts are a word each, which is all that a short string costs beyond its bytes.
 * The body is a string's bytes, or a count of pages and their addresses: the blob of a long string,
 * or the roots of a collection's sequences, followed by the header of its type.
 */
export class KeyRecord {
  address = 0;
  form = 0;
  /** The stamp that new records get. See `Cut`. */
  currentEpoch = 0;
  private bytes = NO_REGION.bytes;
  private words = NO_REGION.words;
  private wordAt = 0;
  private keyAt = 0;
  private bodyAt = 0;
  private bodyEnd = 0;
  private readonly scratchKey = emptySlice();

  constructor(private readonly heap: Heap) {}

  open(address: number): this {
    const { bytes, words } = this.heap.regionOf(address);
    const at = offsetOf(address);
    const head = words[at >> 2];
    let keyAt = at + 8 + (head & HAS_DEADLINE) + ((head & HAS_DUE) >> 1);
    let keyLength = (head >> KEY_LENGTH_SHIFT) & LONG_KEY;
    if (keyLength === LONG_KEY) {
      keyLength = words[keyAt >> 2];
      keyAt += 4;
    }
    this.address = address;
    this.form = head & FORM_MASK;
    this.bytes = bytes;
    this.words = words;
    this.wordAt = at >> 2;
    this.keyAt = keyAt;
    this.bodyAt = keyAt + keyLength;
    this.bodyEnd = this.bodyAt + ((head >> BODY_LENGTH_SHIFT) & BODY_LENGTH_MASK);
    return this;
  }

  /** Opens a new record. Its times and its body are the caller's to fill. */
  create(key: Slice, form: number, bodyLength: number, usage: number): this {
    const keyLength = key.end - key.start;
    const timeBytes = (form & HAS_DEADLINE) + ((form & HAS_DUE) >> 1);
    const lengthBytes = keyLength >= LONG_KEY ? 4 : 0;
    const address = this.heap.allocate(8 + timeBytes + lengthBytes + keyLength + bodyLength);
    const { words } = this.heap.regionOf(address);
    const wordAt = offsetOf(address) >> 2;
    words[wordAt] =
      form |
      (Math.min(keyLength, LONG_KEY) << KEY_LENGTH_SHIFT) |
      (bodyLength << BODY_LENGTH_SHIFT) |
      (this.currentEpoch << EPOCH_SHIFT);
    words[wordAt + 1] = usage;
    if (lengthBytes > 0) words[wordAt + 2 + (timeBytes >> 2)] = keyLength;
    this.open(address);
    copySlice(key, this.bytes, this.keyAt);
    return this;
  }

  /** Opens a copy of this record, with as much of its times and body as the new form holds. */
  derive(form: number, bodyLength: number, key = this.key(this.scratchKey)): this {
    const { bytes, bodyAt, deadline, dueMs } = this;
    const keptEnd = bodyAt + Math.min(bodyLength, this.bodyLength);
    this.create(key, form, bodyLength, this.usage);
    copyRange(bytes, bodyAt, keptEnd, this.bytes, this.bodyAt);
    if (deadline !== NO_DEADLINE && form & HAS_DEADLINE) this.deadline = deadline;
    if (dueMs !== Infinity && form & HAS_DUE) this.dueMs = dueMs;
    return this;
  }

  /** Lengthens the body if the block has room for that. */
  growInPlace(bodyLength: number): boolean {
    const added = bodyLength - this.bodyLength;
    if (this.bodyEnd + added > 4 * this.wordAt + this.heap.capacityOf(this.address)) return false;
    this.words[this.wordAt] += added << BODY_LENGTH_SHIFT;
    this.bodyEnd += added;
    return true;
  }

  get typeCode(): number {
    return this.form & TYPE_MASK;
  }

  get isCollection(): boolean {
    return this.typeCode >= FIRST_COLLECTION_CODE;
  }

  get bodyLength(): number {
    return this.bodyEnd - this.bodyAt;
  }

  get epoch(): number {
    return this.words[this.wordAt] >>> EPOCH_SHIFT;
  }

  stamp(): void {
    this.words[this.wordAt] ^= (this.epoch ^ this.currentEpoch) << EPOCH_SHIFT;
  }

  /** See `Usage`. */
  get usage(): number {
    return this.words[this.wordAt + 1];
  }

  set usage(usage: number) {
    this.words[this.wordAt + 1] = usage;
  }

  /** The deadline, rounded if it is past 2^53, or `Infinity`. */
  get deadlineMs(): number {
    return this.form & HAS_DEADLINE ? this.readTime(this.wordAt + 2) : Infinity;
  }

  get deadline(): Deadline {
    if (!(this.form & HAS_DEADLINE)) return NO_DEADLINE;
    const high = this.words[this.wordAt + 3];
    if (high < FIRST_INEXACT_HIGH_WORD) return this.deadlineMs;
    return (BigInt(high) << 32n) + BigInt(this.words[this.wordAt + 2] >>> 0);
  }

  set deadline(deadline: Deadline) {
    this.writeTime(this.wordAt + 2, deadline);
  }

  /** When a part of the collection expires, or `Infinity`. */
  get dueMs(): number {
    return this.form & HAS_DUE ? this.readTime(this.dueAt) : Infinity;
  }

  set dueMs(dueMs: number) {
    this.writeTime(this.dueAt, dueMs);
  }

  /** The first moment at which active expiry has work here, or `Infinity`. */
  get attentionMs(): number {
    return Math.min(this.deadlineMs + 1, this.dueMs);
  }

  key(into: Slice): Slice {
    return pointAt(into, this.bytes, this.keyAt, this.bodyAt);
  }

  hasKey(key: Slice): boolean {
    const { bytes, keyAt } = this;
    const { buffer, start } = key;
    const length = key.end - start;
    if (length !== this.bodyAt - keyAt) return false;
    for (let i = 0; i < length; i++) if (bytes[keyAt + i] !== buffer[start + i]) return false;
    return true;
  }

  /** The bytes of a value that is not a collection. */
  value(into: Slice): Slice {
    if (this.form & IN_BLOB) return readBlob(this.heap, this.page(0), into);
    return pointAt(into, this.bytes, this.bodyAt, this.bodyEnd);
  }

  writeInlineValue(value: Slice): void {
    copySlice(value, this.bytes, this.bodyAt);
  }

  get pageCount(): number {
    return this.form & IN_BLOB || this.isCollection ? this.bytes[this.bodyAt] : 0;
  }

  /** Lays out a body of pages, all empty, and zeroes the header after them. */
  formatPages(count: number): void {
    this.bytes[this.bodyAt] = count;
    for (let at = this.bodyAt + 1; at < this.bodyEnd; at++) this.bytes[at] = 0;
  }

  page(index: number): number {
    return readInt32(this.bytes, this.bodyAt + 1 + 4 * index);
  }

  setPage(index: number, page: number): void {
    writeInt32(this.bytes, this.bodyAt + 1 + 4 * index, page);
  }

  header(into: Slice): Slice {
    return pointAt(into, this.bytes, this.bodyAt + 1 + 4 * this.pageCount, this.bodyEnd);
  }

  private get dueAt(): number {
    return this.wordAt + 2 + ((this.form & HAS_DEADLINE) >> 2);
  }

  private readTime(at: number): number {
    return this.words[at + 1] * WORD_RANGE + (this.words[at] >>> 0);
  }

  private writeTime(at: number, time: Deadline): void {
    if (typeof time === "bigint") {
      this.words[at] = Number(BigInt.asIntN(32, time));
      this.words[at + 1] = Number(time >> 32n);
    } else {
      this.words[at] = time;
      this.words[at + 1] = Math.min(Math.floor(time / WORD_RANGE), 0x7fffffff);
    }
  }
}
