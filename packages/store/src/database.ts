import { copySlice, emptySlice, NO_BYTES, type Slice } from "./bytes.js";
import { Collection } from "./collection.js";
import { HASH_LIMIT } from "./keyed-hash.js";
import { createBytesRecord, growBytesRecord } from "./keys/byte-values.js";
import { collectionBodyBytes, HAS_DEADLINE, type KeyRecord } from "./keys/record.js";
import type { Table } from "./keys/table.js";
import type { Keyspace } from "./keyspace.js";
import {
  type BytesType,
  type CollectionShape,
  type Deadline,
  KEEP_DEADLINE,
  type KeyChange,
  NO_DEADLINE,
  typeCodeOf,
  VALUE_TYPES,
  type ValueType,
  WRONG_TYPE,
} from "./types.js";

/** The gaps between hashes vary, so a random key is drawn from a run of this many. */
const RANDOM_RUN = 16;

export interface KeyFacts {
  readonly type: ValueType;
  readonly idleMs: number;
  readonly frequency: number;
}

/**
 * One numbered database.
 *
 * A slice that it returns points into the store's memory. That holds until the same key is next
 * written, and never past the command. Passing such a slice straight to a write is safe.
 */
export class Database {
  private readonly result = emptySlice();
  private readonly scratch = emptySlice();
  /** The hash of the key that was looked up last. */
  private hash = 0;

  constructor(
    readonly keyspace: Keyspace,
    readonly index: number,
  ) {}

  /** The number of keys, including expired ones that are yet to be deleted. */
  get size(): number {
    return this.table.size;
  }

  get volatileSize(): number {
    return this.table.volatileSize;
  }

  get averageTtlMs(): number {
    const { volatileSize, deadlineSumMs } = this.table;
    if (volatileSize === 0) return 0;
    return Math.max(Math.round(deadlineSumMs / volatileSize - this.keyspace.nowMs), 0);
  }

  /** Without `into`, the result is an object that the next `get` or `edit` reuses. */
  get(key: Slice, type: BytesType = "string", into = this.result): Slice | undefined {
    return this.use(key, type) ? this.record.value(into) : undefined;
  }

  /** Replaces a value of any type. */
  set(
    key: Slice,
    value: Slice,
    deadline: Deadline = NO_DEADLINE,
    type: BytesType = "string",
  ): void {
    const { contents } = this.keyspace;
    const { record, heap } = contents;
    key = heap.stable(key);
    value = heap.stable(value);
    const existed = this.find(key);
    if (deadline === KEEP_DEADLINE) deadline = existed ? record.deadline : NO_DEADLINE;
    const form = typeCodeOf(type) | (deadline === NO_DEADLINE ? 0 : HAS_DEADLINE);
    const length = value.end - value.start;
    const usage = this.prepareOverwrite(existed);
    const old = existed ? record.address : 0;
    if (existed && record.form === form && record.bodyLength === length) {
      record.usage = usage;
      record.writeInlineValue(value);
    } else {
      if (existed) contents.freeRecord();
      createBytesRecord(contents, key, form, length, usage);
      const { buffer, start } = record.value(this.scratch);
      copySlice(value, buffer, start);
    }
    if (deadline !== NO_DEADLINE) record.deadline = deadline;
    this.install(key, old);
  }

  /** A string's bytes, to change in place. It is created or padded with zeros as needed. */
  edit(key: Slice, minLength: number): Slice {
    const { contents } = this.keyspace;
    key = contents.heap.stable(key);
    if (this.use(key, "string")) {
      contents.cut?.preserve(this.table);
      this.keyspace.report(this.index, key, "written");
    } else {
      this.set(key, NO_BYTES);
    }
    this.find(key);
    return growBytesRecord(contents, this.table, this.hash, minLength, this.result);
  }

  /** A handle for reading and writing. */
  collection(key: Slice, shape: CollectionShape): Collection | undefined {
    if (!this.use(key, shape.type)) return undefined;
    return new Collection(this, this.hash, this.record.address, false);
  }

  /** Replaces any value, and its deadline, with an empty collection. */
  createCollection(key: Slice, shape: CollectionShape): Collection {
    const { contents } = this.keyspace;
    const { record } = contents;
    key = contents.heap.stable(key);
    const existed = this.find(key);
    const usage = this.prepareOverwrite(existed);
    const old = existed ? record.address : 0;
    if (existed) contents.freeRecord();
    const bodyLength = collectionBodyBytes(shape.sequences, shape.headerBytes);
    record.create(key, typeCodeOf(shape.type), bodyLength, usage).formatPages(shape.sequences);
    const collection = new Collection(this, this.hash, record.address, true);
    this.install(key, old);
    return collection;
  }

  /** This is no use of the key, and neither are the other questions about it below. */
  has(key: Slice): boolean {
    return this.lookUp(key);
  }

  typeOf(key: Slice): ValueType | undefined {
    return this.lookUp(key) ? VALUE_TYPES[this.record.typeCode] : undefined;
  }

  /** `undefined` if there is no such key; a bigint only from 2^53 on. */
  deadline(key: Slice): Deadline | undefined {
    return this.lookUp(key) ? this.record.deadline : undefined;
  }

  /** The deadline even of an expired key, which stays as it is. `Infinity` if there is none. */
  storedDeadlineMs(key: Slice): number {
    return this.table.find(this.keyspace.hash(key), key) ? this.record.deadlineMs : Infinity;
  }

  inspect(key: Slice): KeyFacts | undefined {
    if (!this.find(key)) return undefined;
    const { usage } = this.keyspace;
    const { typeCode, usage: word } = this.record;
    const type = VALUE_TYPES[typeCode];
    return { type, idleMs: usage.idleMs(word), frequency: usage.frequency(word) };
  }

  /** Exact for a string and a small collection, and estimated for a large one. */
  memoryUsage(key: Slice): number | undefined {
    return this.find(key) ? this.keyspace.contents.recordBytes() : undefined;
  }

  touch(key: Slice): boolean {
    if (!this.lookUp(key)) return false;
    this.record.usage = this.usageAfterUse();
    return true;
  }

  setUsage(key: Slice, change: { idleMs?: number; frequency?: number }): void {
    const facts = this.inspect(key);
    if (facts === undefined) return;
    const { idleMs = facts.idleMs, frequency = facts.frequency } = change;
    this.record.usage = this.keyspace.usage.of(idleMs, frequency);
  }

  /** `NO_DEADLINE` removes the deadline. False if there is no such key. */
  setDeadline(key: Slice, deadline: Deadline): boolean {
    const { contents } = this.keyspace;
    const { record, table } = this;
    key = contents.heap.stable(key);
    if (!this.find(key)) return false;
    record.usage = this.prepareOverwrite(true, false);
    const form =
      deadline === NO_DEADLINE ? record.form & ~HAS_DEADLINE : record.form | HAS_DEADLINE;
    if (form !== record.form) contents.reshapeRecord(table, this.hash, form, record.bodyLength);
    if (deadline !== NO_DEADLINE) record.deadline = deadline;
    this.install(key, record.address);
    return true;
  }

  delete(key: Slice, change: "deleted" | "expired" | "evicted" = "deleted"): boolean {
    if (!this.find(key)) return false;
    this.deleteFound(key, change);
    return true;
  }

  /** Replaces `newKey`, deadline and all. The two share their pages until one is written. */
  copy(key: Slice, target: Database, newKey: Slice): boolean {
    const { contents } = this.keyspace;
    const { record } = contents;
    newKey = contents.heap.stable(newKey);
    if (!this.find(key)) return false;
    if (target === this && record.hasKey(newKey)) return true;
    const copy = record.derive(record.form, record.bodyLength, newKey).address;
    contents.retainPages();
    let old = 0;
    if (target.find(newKey)) {
      old = record.address;
      target.prepareOverwrite(true);
      contents.freeRecord();
    }
    record.open(copy);
    target.install(newKey, old);
    return true;
  }

  /** Renames a key, within a database or into another. False if there is no such key. */
  move(key: Slice, target: Database, newKey: Slice): boolean {
    if (!this.find(key)) return false;
    if (target === this && this.record.hasKey(newKey)) return true;
    return this.copy(key, target, newKey) && this.delete(key);
  }

  flush(): void {
    const { contents } = this.keyspace;
    if (this.size === 0) return;
    // Dropping the whole heap is far quicker than freeing its keys.
    if (this.size === this.keyspace.size) return this.keyspace.flushAll();
    this.keyspace.reportFlush(this.index);
    contents.flushed.push(this.table);
    contents.tables[this.index] = contents.newTable();
  }

  /**
   * Looks at about `count` keys, and returns the cursor to go on from. Cursor 0 is the start and
   * the end. A cursor is a hash, so it holds on every node. `visit` may read but not write.
   */
  scan(cursor: number, count: number, visit: (key: Slice, type: ValueType) => void): number {
    const { record } = this;
    const key = emptySlice();
    return this.table.walk(cursor, Math.max(count, 1), (address) => {
      if (record.open(address).deadlineMs < this.keyspace.nowMs) return;
      visit(record.key(key), VALUE_TYPES[record.typeCode]);
    });
  }

  /** The key that a number in [0, 1) picks, which is the same on every node. */
  randomKey(random: number): Slice | undefined {
    const { size, volatileSize, latestDeadlineMs } = this.table;
    if (size === volatileSize && latestDeadlineMs < this.keyspace.nowMs) return undefined;
    const run: Slice[] = [];
    let unseen = size;
    const collect = (address: number): void => {
      unseen--;
      const record = this.record.open(address);
      if (record.deadlineMs >= this.keyspace.nowMs) run.push(record.key(emptySlice()));
    };
    const firstHash = Math.floor(random * HASH_LIMIT);
    for (let hash = firstHash; unseen > 0 && run.length < RANDOM_RUN;) {
      hash = this.table.walk(hash, Math.min(RANDOM_RUN, unseen), collect);
    }
    return run.at((Math.imul(firstHash, 0x9e3779b1) >>> 8) % Math.max(run.length, 1));
  }

  private get table(): Table {
    return this.keyspace.contents.tables[this.index];
  }

  private get record(): KeyRecord {
    return this.keyspace.contents.record;
  }

  /** Opens the key's record, unless the key is absent or expired. */
  private find(key: Slice): boolean {
    const { keyspace, record } = this;
    this.hash = keyspace.hash(key);
    if (!this.table.find(this.hash, key)) return false;
    if (!(record.form & HAS_DEADLINE) || record.deadlineMs >= keyspace.nowMs) return true;
    if (keyspace.applying) this.deleteFound(key, "expired");
    return false;
  }

  private lookUp(key: Slice): boolean {
    const found = this.find(key);
    const { applying, stats } = this.keyspace;
    if (applying) return found;
    if (found) stats.hits++;
    else stats.misses++;
    return found;
  }

  private use(key: Slice, type: ValueType): boolean {
    if (!this.touch(key)) return false;
    if (VALUE_TYPES[this.record.typeCode] !== type) throw WRONG_TYPE;
    return true;
  }

  private usageAfterUse(): number {
    const { usage } = this.keyspace;
    usage.observer?.used(this.index, this.hash);
    return usage.afterUse(this.record.usage);
  }

  /** The first half of a write. Returns the usage that the key has after it. */
  private prepareOverwrite(existed: boolean, replacesValue = true): number {
    const { usage, contents } = this.keyspace;
    if (!existed) return usage.ofNewKey(this.index, this.hash);
    contents.cut?.preserve(this.table, replacesValue);
    this.table.removeTimes();
    return this.usageAfterUse();
  }

  /** The second half: the open record takes the place of the one that was at `old`, if any. */
  private install(key: Slice, old: number): void {
    const { table, hash } = this;
    if (old === 0) {
      table.insert(hash);
    } else {
      if (old !== this.record.address) table.repoint(hash, old, this.record.address);
      table.addTimes(hash);
    }
    this.keyspace.report(this.index, key, old === 0 ? "created" : "written");
  }

  private deleteFound(key: Slice, change: KeyChange): void {
    const { contents } = this.keyspace;
    key = contents.heap.stable(key);
    contents.cut?.preserve(this.table, true);
    this.table.remove(this.hash);
    contents.freeRecord();
    this.keyspace.report(this.index, key, change);
  }
}
