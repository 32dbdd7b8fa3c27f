import { emptySlice, type Slice } from "./bytes.js";
import { offsetOf } from "./heap/heap.js";
import { HASH_LIMIT } from "./keyed-hash.js";
import { type HashRange, visitDue } from "./keys/due-index.js";
import type { KeyRecord } from "./keys/record.js";
import type { Segment } from "./keys/segment.js";
import type { Keyspace } from "./keyspace.js";

/**
 * How expiry and eviction look at keys: by hash, expired or not, and without counting as a use.
 * It stands on one key at a time, and the keyspace may not be used in between.
 */
export class Survey {
  database = 0;
  hash = 0;

  constructor(private readonly keyspace: Keyspace) {}

  get key(): Slice {
    return this.record.key(emptySlice());
  }

  /** Changes whenever a new key is first used again. */
  get usage(): number {
    return this.record.usage;
  }

  get idleMs(): number {
    return this.keyspace.usage.idleMs(this.record.usage);
  }

  get frequency(): number {
    return this.keyspace.usage.frequency(this.record.usage);
  }

  /** `Infinity` if the key has no deadline. */
  get deadlineMs(): number {
    return this.record.deadlineMs;
  }

  get bytes(): number {
    return this.keyspace.contents.recordBytes();
  }

  /** The entries in the first sequence of a collection. */
  get entries(): number {
    const { record } = this;
    return record.isCollection ? this.keyspace.contents.pages.lengthOf(record.page(0)) : 0;
  }

  /** Names the key for `standOn`, until the keyspace is next written or stepped. */
  get place(): number {
    return this.record.address;
  }

  standOn(database: number, hash: number, place: number): void {
    this.database = database;
    this.hash = hash;
    this.record.open(place);
  }

  /** Stands on a key with this hash, if there is one. */
  find(database: number, hash: number): boolean {
    const segment = this.keyspace.contents.tables[database].segmentOf(hash);
    const at = segment.seek(hash);
    if (!segment.isTaken(at) || segment.words[at] !== hash) return false;
    this.standOn(database, hash, segment.words[at + 1]);
    return true;
  }

  /** Counts a use of the key that happened on another node. */
  touch(): void {
    this.record.usage = this.keyspace.usage.afterUse(this.record.usage);
  }

  visitAll(database: number, range: HashRange, visit: () => void): void {
    this.eachSegment(database, range, (segment) => {
      const { words } = segment;
      const first = segment.seek(Math.max(range.fromHash, segment.firstHash));
      const stop = range.toHash < segment.endHash ? segment.seek(range.toHash) : segment.end;
      this.prefetch(segment, first, stop);
      for (let at = first; at < stop; at += 2) {
        if (!segment.isTaken(at)) continue;
        this.standOn(database, words[at], words[at + 1]);
        visit();
      }
    });
  }

  /** Visits the keys that have a deadline, and reads few others. */
  visitVolatile(database: number, range: HashRange, visit: () => void): void {
    this.visitDue(database, range, Number.MAX_VALUE, () => {
      if (this.deadlineMs !== Infinity) visit();
    });
  }

  /** Visits the keys that are expired at `nowMs`, or have parts that are. Returns the work done. */
  visitDue(database: number, range: HashRange, nowMs: number, visit: () => void): number {
    let reads = 0;
    this.database = database;
    const visitHash = (hash: number): void => {
      this.hash = hash;
      visit();
    };
    this.eachSegment(database, range, (segment) => {
      reads += visitDue(segment, this.record, range, nowMs, visitHash);
    });
    return reads;
  }

  private get record(): KeyRecord {
    return this.keyspace.contents.record;
  }

  /** Loads the records in a loop so tight that their cache misses overlap. */
  private prefetch(segment: Segment, first: number, stop: number): number {
    const { heap } = this.keyspace.contents;
    let sum = 0;
    for (let at = first; at < stop; at += 2) {
      const address = segment.words[at + 1];
      if (segment.isTaken(at)) sum ^= heap.regionOf(address).words[offsetOf(address) >> 2];
    }
    return sum;
  }

  private eachSegment(database: number, range: HashRange, visit: (segment: Segment) => void): void {
    const table = this.keyspace.contents.tables[database];
    if (table.size === 0) return;
    for (let hash = range.fromHash; hash < Math.min(range.toHash, HASH_LIMIT);) {
      const segment = table.segmentOf(hash);
      visit(segment);
      hash = segment.endHash;
    }
  }
}
