import type { Slice } from "./bytes.js";
import { Contents } from "./contents.js";
import { DigestJob, digestOf } from "./cut/digest.js";
import { SnapshotDecoder } from "./cut/snapshot-decoder.js";
import { SnapshotEncoder } from "./cut/snapshot-encoder.js";
import { Database } from "./database.js";
import { keyedHash } from "./keyed-hash.js";
import {
  DATABASE_COUNT,
  type KeyChange,
  type KeyspaceListener,
  type KeyspaceStats,
} from "./types.js";
import { Scratch } from "./scratch.js";
import { Upkeep } from "./upkeep.js";
import { Usage } from "./usage.js";

/** Sixteen databases, held off the V8 heap. */
export class Keyspace {
  /** The same objects for the keyspace's whole life, across swaps, flushes and restores. */
  readonly databases: readonly Database[] = Array.from(
    { length: DATABASE_COUNT },
    (_, index) => new Database(this, index),
  );
  /** The time by which keys count as expired. */
  nowMs = 0;
  /** While a log entry applies, an expired key is deleted on access. Otherwise it is only hidden. */
  applying = true;
  listener: KeyspaceListener | undefined;
  /** Hits and misses are those of local reads. */
  readonly stats: KeyspaceStats = { hits: 0, misses: 0, expired: 0, evicted: 0, changes: 0 };
  readonly usage = new Usage(this);
  /** For this package's own classes. */
  contents = new Contents(undefined);
  readonly scratch = { member: new Scratch(), score: new Scratch() };
  private readonly upkeep = new Upkeep();

  get seeded(): boolean {
    return this.contents.seed !== undefined;
  }

  /** The keys in all databases. */
  get size(): number {
    return this.contents.tables.reduce((sum, table) => sum + table.size, 0);
  }

  /**
   * The memory of all keys, values and tables, and of what waits to be freed in slices. Old values
   * that a snapshot has yet to read are left out, or evicting a key would seem to free nothing.
   */
  get usedBytes(): number {
    const { heap, cut } = this.contents;
    return Math.max(heap.usedBytes - (cut?.heldBytes ?? 0), 0);
  }

  /** The memory taken from the system for that. */
  get reservedBytes(): number {
    return this.contents.heap.reservedBytes;
  }

  /** Whether `collect` has work to do. */
  get hasGarbage(): boolean {
    const { pages, flushed } = this.contents;
    return pages.hasGarbage || (flushed.length > 0 && flushed[0].cutDatabase < 0);
  }

  /** Whether the heap is close to running out of addresses. */
  get nearlyFull(): boolean {
    return this.contents.heap.nearlyFull;
  }

  /** Sets the key of the hash that orders keys. All nodes of a cluster need the same one. */
  seed(seed: number): void {
    if (this.size > 0) throw new Error("a keyspace is seeded before its first key");
    this.contents.seed = seed | 0;
  }

  /** The cluster's keyed hash, in [0, 2^31 - 1). */
  hash(bytes: Slice): number {
    return keyedHash(this.contents.seed ?? 0, bytes);
  }

  swap(first: number, second: number): void {
    const { tables } = this.contents;
    [tables[first], tables[second]] = [tables[second], tables[first]];
    this.stats.changes++;
    this.listener?.swapped(first, second);
  }

  flushAll(): void {
    for (const { index, size } of this.databases) if (size > 0) this.reportFlush(index);
    this.replaceContents(new Contents(this.contents.seed));
  }

  /** Drops every key and the seed, and tells the listener nothing. */
  reset(): void {
    this.replaceContents(new Contents(undefined));
  }

  /**
   * Does about a millisecond of freeing or compaction, between commands. Nothing visible changes.
   * False if there was nothing to do.
   */
  step(): boolean {
    return this.upkeep.step(this.contents);
  }

  /** The part of `step` that lowers `usedBytes`: it frees what large deletions left behind. */
  collect(): boolean {
    return this.upkeep.collect(this.contents);
  }

  /** One snapshot or digest may be open at a time. */
  snapshot(): SnapshotEncoder {
    return new SnapshotEncoder(this.contents);
  }

  /** The present keys stand until the decoder finishes. Bad bytes throw a `SnapshotError`. */
  restore(): SnapshotDecoder {
    return new SnapshotDecoder((contents, complete) => {
      if (complete) this.replaceContents(contents);
      else this.upkeep.retire(contents);
    });
  }

  digest(): DigestJob {
    return new DigestJob(this.contents);
  }

  /** What `digest` would give, in one go. It is all zeros if there are no keys. */
  digestNow(): string {
    return digestOf(this.contents);
  }

  /** For this package's own classes. */
  report(database: number, key: Slice, change: KeyChange): void {
    this.stats.changes++;
    if (change === "expired") this.stats.expired++;
    else if (change === "evicted") this.stats.evicted++;
    this.listener?.changed(database, key, change);
  }

  /** For this package's own classes. */
  reportFlush(database: number): void {
    this.stats.changes += this.databases[database].size;
    this.listener?.flushing(database);
  }

  private replaceContents(contents: Contents): void {
    this.upkeep.retire(this.contents);
    this.contents = contents;
  }
}
