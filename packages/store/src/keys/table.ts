import { compareSlices, emptySlice, type Slice } from "../bytes.js";
import type { Heap } from "../heap/heap.js";
import { HASH_LIMIT } from "../keyed-hash.js";
import { noteDue } from "./due-index.js";
import { HAS_DEADLINE, HAS_DUE, type KeyRecord } from "./record.js";
import { EMPTY, HASH_BITS, Segment } from "./segment.js";

const SPLIT_COUNT = 3072;
const MOST_DEPTH = 20;

/** Deadlines count for no more than this in an average, so that their sum keeps its precision. */
const FARTHEST_AVERAGED_MS = 2 ** 43;

/** It may read and stamp the record, but not change the table. */
export type RecordVisitor = (address: number, hash: number) => void;

/**
 * One database's keys, in the order of (hash, key bytes).
 *
 * It is an extendible hash table: the top bits of a hash pick a segment from a directory, and a
 * segment grows or splits by itself. No step moves more than a few thousand slots, and none reads
 * a record.
 */
export class Table {
  size = 0;
  /** The keys with a deadline. */
  volatileSize = 0;
  deadlineSumMs = 0;
  /** No key's deadline is later. */
  latestDeadlineMs = 0;
  /** The number of its database in the open cut, or -1 if that does not include it. */
  cutDatabase = -1;
  private directory: Segment[] = [];
  private depth = 0;

  /** Keys that arrive in hash order would pile up in a growing table, hence `expectedSize`. */
  constructor(
    heap: Heap,
    private readonly record: KeyRecord,
    expectedSize = 0,
  ) {
    while (expectedSize >> this.depth > 0.9 * SPLIT_COUNT) this.depth++;
    for (let i = 0; i < 1 << this.depth; i++) {
      const firstHash = i << (HASH_BITS - this.depth);
      this.directory.push(new Segment(heap, firstHash, this.depth, expectedSize >> this.depth));
    }
  }

  segmentOf(hash: number): Segment {
    return this.directory[hash >>> (HASH_BITS - this.depth)];
  }

  /** Whether the key is there. If so, the shared record view is left open on it. */
  find(hash: number, key: Slice): boolean {
    const segment = this.segmentOf(hash);
    const { words } = segment;
    for (let at = segment.seek(hash); words[at] === hash; at += 2) {
      if (this.record.open(words[at + 1]).hasKey(key)) return true;
    }
    return false;
  }

  /** Adds the open record, whose key must be new. */
  insert(hash: number): void {
    const { address } = this.record;
    let segment = this.segmentOf(hash);
    if (segment.count >= SPLIT_COUNT && segment.depth < MOST_DEPTH) {
      this.split(segment);
      segment = this.segmentOf(hash);
    }
    while (!segment.tryInsert(this.positionFor(segment, hash), hash, address));
    this.size++;
    this.addTimes(hash);
  }

  /** Takes out the open record, and leaves freeing it to the caller. */
  remove(hash: number): void {
    const segment = this.segmentOf(hash);
    this.removeTimes();
    segment.removeAt(segment.positionOf(hash, this.record.address));
    this.size--;
  }

  repoint(hash: number, from: number, to: number): void {
    const segment = this.segmentOf(hash);
    segment.words[segment.positionOf(hash, from) + 1] = to;
  }

  /** Counts the open record's deadline and due time. Call it after they change. */
  addTimes(hash: number): void {
    const { record } = this;
    if (!(record.form & (HAS_DEADLINE | HAS_DUE))) return;
    noteDue(this.segmentOf(hash), hash, record.attentionMs);
    if (!(record.form & HAS_DEADLINE)) return;
    this.volatileSize++;
    this.deadlineSumMs += Math.min(record.deadlineMs, FARTHEST_AVERAGED_MS);
    this.latestDeadlineMs = Math.max(this.latestDeadlineMs, record.deadlineMs);
  }

  /** Stops counting the open record's deadline. Call it before that changes. */
  removeTimes(): void {
    if (!(this.record.form & HAS_DEADLINE)) return;
    this.deadlineSumMs -= Math.min(this.record.deadlineMs, FARTHEST_AVERAGED_MS);
    if (--this.volatileSize === 0) this.deadlineSumMs = this.latestDeadlineMs = 0;
  }

  /**
   * Visits `count` keys from a hash on, and any more that share the last one's hash. Returns the
   * hash to go on from, or 0 at the end.
   */
  walk(fromHash: number, count: number, visit: RecordVisitor): number {
    let lastHash = -1;
    while (fromHash < HASH_LIMIT) {
      const segment = this.segmentOf(fromHash);
      const { words, end } = segment;
      for (let at = segment.seek(fromHash); at < end; at += 2) {
        const hash = words[at];
        if (hash === EMPTY) continue;
        if (count <= 0 && hash !== lastHash) return hash;
        visit(words[at + 1], hash);
        lastHash = hash;
        count--;
      }
      fromHash = segment.endHash;
    }
    return 0;
  }

  /** Where the open record belongs: among equal hashes, in the order of the keys' bytes. */
  private positionFor(segment: Segment, hash: number): number {
    const { words } = segment;
    let at = segment.seek(hash);
    if (words[at] !== hash) return at;
    const { record } = this;
    const { address } = record;
    const key = record.key(emptySlice());
    const other = emptySlice();
    while (words[at] === hash && compareSlices(record.open(words[at + 1]).key(other), key) < 0) {
      at += 2;
    }
    record.open(address);
    return at;
  }

  private split(segment: Segment): void {
    if (segment.depth === this.depth) {
      const { directory } = this;
      this.directory = Array.from({ length: 2 * directory.length }, (_, i) => directory[i >> 1]);
      this.depth++;
    }
    for (const half of segment.split()) {
      const first = half.firstHash >>> (HASH_BITS - this.depth);
      this.directory.fill(half, first, first + (1 << (this.depth - half.depth)));
    }
  }
}
