import type { Slice } from "../bytes.js";
import type { Collection } from "../collection.js";
import type { Database } from "../database.js";
import type { Entry } from "../pages/cursor.js";
import type { Sequence } from "../sequence.js";
import type { CollectionShape } from "../types.js";
import { ConsumerGroup } from "./consumer-group.js";
import {
  GREATEST_STREAM_ID,
  idKey,
  packStrings,
  readId,
  readSerial,
  SERIAL_BYTES,
  Table,
  unpackStrings,
  writeId,
} from "./encoding.js";
import { rowOf } from "./rows.js";

export interface StreamEntry {
  readonly id: bigint;
  /** Fields and their values in turn, valid until the stream is next written. */
  readonly fields: readonly Slice[];
}

/** Offsets in the header. */
const LAST_ID = 0;
const MAX_DELETED_ID = 16;
const ENTRIES_ADDED = 32;
const LAST_SERIAL = 40;

const SHAPE: CollectionShape = {
  type: "stream",
  headerBytes: LAST_SERIAL + SERIAL_BYTES,
  sequences: Object.keys(Table).length,
};

/** A stream, for the length of one command. Unlike other collections, it may be empty. */
export class Stream {
  private readonly tables: (Sequence | undefined)[] = [];

  private constructor(private readonly collection: Collection) {}

  static open(db: Database, key: Slice): Stream | undefined {
    const collection = db.collection(key, SHAPE);
    return collection && new Stream(collection);
  }

  /** Replaces whatever the key holds. */
  static create(db: Database, key: Slice): Stream {
    return new Stream(db.createCollection(key, SHAPE));
  }

  get length(): number {
    return this.table("entries").length;
  }

  /** The id of the oldest entry, or 0. */
  get firstId(): bigint {
    return this.length === 0 ? 0n : this.idAt(0);
  }

  /** What the next entry's id must exceed. */
  get lastId(): bigint {
    return readId(this.collection.header(), LAST_ID);
  }

  set lastId(id: bigint) {
    writeId(this.collection.editHeader(), LAST_ID, id);
  }

  /** The greatest id that was deleted other than by trimming. */
  get maxDeletedId(): bigint {
    return readId(this.collection.header(), MAX_DELETED_ID);
  }

  set maxDeletedId(id: bigint) {
    writeId(this.collection.editHeader(), MAX_DELETED_ID, id);
  }

  /** How many entries the stream has ever had. */
  get entriesAdded(): bigint {
    const { buffer, start } = this.collection.header();
    return buffer.readBigInt64BE(start + ENTRIES_ADDED);
  }

  set entriesAdded(count: bigint) {
    const { buffer, start } = this.collection.editHeader();
    buffer.writeBigInt64BE(BigInt.asIntN(64, count), start + ENTRIES_ADDED);
  }

  /** How many entries have a smaller id. */
  countBelow(id: bigint): number {
    return id > GREATEST_STREAM_ID ? this.length : this.table("entries").lowerBound(idKey(id));
  }

  idAt(rank: number): bigint {
    return readId(this.table("entries").at(rank).field);
  }

  has(id: bigint): boolean {
    return this.table("entries").find(idKey(id)) >= 0;
  }

  get(id: bigint): StreamEntry | undefined {
    const row = rowOf(this.table("entries"), idKey(id));
    return row && decode(row);
  }

  /** The stored size of an entry's fields and values; 0 if there is no such entry. */
  bytesOf(id: bigint): number {
    const row = rowOf(this.table("entries"), idKey(id));
    return row === undefined ? 0 : row.value.end - row.value.start;
  }

  /** `count` entries, starting at `rank` and going up or, with a `step` of -1, down. */
  *entries(rank = 0, count = this.length, step: 1 | -1 = 1): Generator<StreamEntry> {
    if (count <= 0) return;
    const cursor = this.table("entries").cursor(rank);
    for (let left = count; left > 0; left--) {
      yield decode(cursor);
      if (step > 0) cursor.next();
      else cursor.previous();
    }
  }

  /** The id must be greater than `lastId`. */
  append(id: bigint, fields: readonly Slice[]): void {
    this.table("entries").push(idKey(id), packStrings(fields));
    this.lastId = id;
    this.entriesAdded++;
  }

  delete(id: bigint): boolean {
    const rank = this.table("entries").find(idKey(id));
    if (rank < 0) return false;
    this.table("entries").remove(rank);
    if (id > this.maxDeletedId) this.maxDeletedId = id;
    return true;
  }

  removeOldest(count: number): void {
    this.table("entries").remove(0, count);
  }

  get groupCount(): number {
    return this.table("groups").length;
  }

  group(name: Slice): ConsumerGroup | undefined {
    return ConsumerGroup.open(this, name);
  }

  /** In the order of their names. The stream may not be written meanwhile. */
  *groups(): Generator<ConsumerGroup> {
    for (const cursor = this.table("groups").cursor(); cursor.valid; cursor.next()) {
      yield new ConsumerGroup(this, { ...cursor.field }, readSerial(cursor.value));
    }
  }

  /** For the stream's groups. */
  table(name: keyof typeof Table): Sequence {
    return (this.tables[Table[name]] ??= this.collection.sequence(Table[name]));
  }

  /** For the stream's groups: a number that no group or consumer of this stream has had. */
  nextSerial(): number {
    const header = this.collection.editHeader();
    const serial = readSerial(header, LAST_SERIAL) + 1;
    header.buffer.writeUIntBE(serial, header.start + LAST_SERIAL, SERIAL_BYTES);
    return serial;
  }
}

function decode({ field, value }: Entry): StreamEntry {
  return { id: readId(field), fields: unpackStrings(value) };
}
