import { type Heap, offsetOf } from "../heap/heap.js";
import { blockBytesFor } from "../heap/size-classes.js";
import { HASH_LIMIT } from "../keyed-hash.js";

export const HASH_BITS = 31;

/** The hash in an empty slot. It is above all real ones, so it ends a probe. */
export const EMPTY = HASH_LIMIT;

const NO_SLOTS = Int32Array.of(EMPTY, 0);

const FRESH_LOAD = 0.64;
const FULL_LOAD = 0.84;
const SPARSE_LOAD = 0.25;
/** `homeOf` needs this bound to stay within 32 bits. */
const MOST_HOMES = 1 << 15;

/**
 * The keys whose hashes begin with the same `depth` bits, as slots of (hash, record address).
 *
 * This is linear probing kept in order. A hash's home slot rises with the hash, and an insertion
 * pushes larger hashes to the right, into a tail past the last home if need be. So a miss ends as
 * early as a hit, and reading the slots from left to right gives the keys in hash order, whatever
 * the size of the table. A position is the index in `words` of a slot's hash.
 */
export class Segment {
  count = 0;
  words: Int32Array = NO_SLOTS;
  /** The position of the last slot, which stays empty. */
  end = 0;
  /** For each equal part of the hash range, a time before which none of its keys is due. */
  dueBounds: Float64Array | undefined;
  /** The least of `dueBounds`, or less. */
  dueBoundMs = Infinity;
  private start = 0;
  private homes = 0;
  private block = 0;

  constructor(
    private readonly heap: Heap,
    readonly firstHash: number,
    readonly depth: number,
    private expectedCount = 0,
  ) {}

  /** The first hash of the next segment. */
  get endHash(): number {
    return this.firstHash + 2 ** (HASH_BITS - this.depth);
  }

  /** The position of the first slot with this hash or a larger one, or of a gap before that. */
  seek(hash: number): number {
    const { words } = this;
    let at = this.start + 2 * this.homeOf(hash);
    while (words[at] < hash) at += 2;
    return at;
  }

  isTaken(at: number): boolean {
    return this.words[at] !== EMPTY;
  }

  positionOf(hash: number, address: number): number {
    for (let at = this.seek(hash); this.words[at] === hash; at += 2) {
      if (this.words[at + 1] === address) return at;
    }
    throw new Error("a record is missing from its table");
  }

  /** Inserts at a position, unless there is no room: then it grows, and the caller seeks again. */
  tryInsert(at: number, hash: number, address: number): boolean {
    const { words } = this;
    let gap = at;
    while (words[gap] !== EMPTY) gap += 2;
    if (gap === this.end || (this.count >= FULL_LOAD * this.homes && this.homes < MOST_HOMES)) {
      this.resize();
      return false;
    }
    for (; gap > at; gap -= 2) {
      words[gap] = words[gap - 2];
      words[gap + 1] = words[gap - 1];
    }
    words[at] = hash;
    words[at + 1] = address;
    this.count++;
    return true;
  }

  removeAt(at: number): void {
    const { words } = this;
    for (; words[at + 2] !== EMPTY && this.start + 2 * this.homeOf(words[at + 2]) <= at; at += 2) {
      words[at] = words[at + 2];
      words[at + 1] = words[at + 3];
    }
    words[at] = EMPTY;
    this.count--;
    if (this.count === 0) this.release();
    else if (this.homes > 64 && this.count < SPARSE_LOAD * this.homes) this.resize();
  }

  /** Hands its keys to two segments that each cover half of its range. */
  split(): [Segment, Segment] {
    const low = new Segment(this.heap, this.firstHash, this.depth + 1);
    const high = new Segment(this.heap, low.endHash, this.depth + 1);
    const middle = this.seek(high.firstHash);
    low.fill(this.words, this.start, middle);
    high.fill(this.words, middle, this.end);
    if (this.dueBounds !== undefined) {
      const bounds = this.dueBounds;
      low.dueBounds = bounds.map((_, part) => bounds[part >> 1]);
      high.dueBounds = bounds.map((_, part) => bounds[(bounds.length + part) >> 1]);
      low.dueBoundMs = high.dueBoundMs = this.dueBoundMs;
    }
    this.release();
    return [low, high];
  }

  /** Moves the slots out of a slab that compaction is draining. */
  relocate(): void {
    if (this.block !== 0) this.attach(this.heap.relocate(this.block), this.end - this.start);
  }

  /** Frees the slots, but not the records. */
  release(): void {
    if (this.block !== 0) this.heap.free(this.block);
    this.words = NO_SLOTS;
    this.block = this.start = this.end = this.homes = this.count = 0;
    this.dueBounds = undefined;
    this.dueBoundMs = Infinity;
  }

  private homeOf(hash: number): number {
    return Math.imul((hash << (this.depth + 1)) >>> 16, this.homes) >>> 16;
  }

  private resize(): void {
    const { block } = this;
    this.fill(this.words, this.start, this.end);
    if (block !== 0) this.heap.free(block);
  }

  /** Takes a new block, and lays out in it the slots of `source` between two positions. */
  private fill(source: Int32Array, from: number, to: number): void {
    let count = 0;
    for (let at = from; at < to; at += 2) if (source[at] !== EMPTY) count++;
    const wantedHomes = Math.ceil(Math.max(count, this.expectedCount) / FRESH_LOAD) + 4;
    this.homes = Math.min(wantedHomes, MOST_HOMES);
    this.count = count;
    this.expectedCount = 0;

    let slots = 0;
    for (let at = from; at < to; at += 2) {
      if (source[at] !== EMPTY) slots = Math.max(slots, this.homeOf(source[at])) + 1;
    }
    const bytes = blockBytesFor(8 * (Math.max(slots, this.homes) + 4 + (this.homes >> 7)));
    this.attach(this.heap.allocate(bytes), bytes / 4 - 2);

    const { words, start } = this;
    words.fill(EMPTY, start, this.end + 2);
    for (let at = from, next = start; at < to; at += 2) {
      if (source[at] === EMPTY) continue;
      next = Math.max(next, start + 2 * this.homeOf(source[at]));
      words[next++] = source[at];
      words[next++] = source[at + 1];
    }
  }

  private attach(block: number, lastSlotAt: number): void {
    this.block = block;
    this.words = this.heap.regionOf(block).words;
    this.start = offsetOf(block) >> 2;
    this.end = this.start + lastSlotAt;
  }
}
