import type { Slice } from "../bytes.js";
import type { Collection } from "../collection.js";
import type { Database } from "../database.js";
import type { Entry } from "../pages/cursor.js";
import type { CollectionShape } from "../types.js";
import { FieldDeadlines } from "./field-deadlines.js";
import { MemberIndex, MemberList, type MemberVisitor } from "./member-order.js";

/** The header's one byte says whether the fields are indexed. Two sequences hold deadlines. */
const SHAPE: CollectionShape = { type: "hash", headerBytes: 1, sequences: 3 };

/** Redis's defaults, so that fields keep their order of arrival for exactly as long as there. */
const MAX_LISTED_FIELDS = 512;
const MAX_LISTED_BYTES = 64;

/**
 * A hash, for the length of one command. An expired field is hidden from every method until
 * `removeExpired` takes it out, so a million that expire together need not go in one step.
 */
export class Hash {
  private fields: MemberList;
  private openedDeadlines: FieldDeadlines | undefined;

  private constructor(private readonly collection: Collection) {
    const { buffer, start } = collection.header();
    const sequence = collection.sequence(0);
    this.fields =
      buffer[start] === 0
        ? new MemberList(sequence)
        : new MemberIndex(sequence, collection.database.keyspace);
  }

  /** Throws `WrongTypeError` if the key holds another type. */
  static open(db: Database, key: Slice): Hash | undefined {
    const collection = db.collection(key, SHAPE);
    return collection && new Hash(collection);
  }

  /** Replaces whatever the key holds. The caller must give it a field. */
  static create(db: Database, key: Slice): Hash {
    return new Hash(db.createCollection(key, SHAPE));
  }

  get size(): number {
    const expired = this.hasExpired ? this.deadlines.countExpired(this.nowMs) : 0;
    return this.fields.sequence.length - expired;
  }

  /** The name that `OBJECT ENCODING` gives such a hash in Redis. */
  get encoding(): string {
    if (this.fields instanceof MemberIndex) return "hashtable";
    return this.hasDeadlines ? "listpackex" : "listpack";
  }

  get(field: Slice): Slice | undefined {
    const rank = this.fields.find(field);
    return rank < 0 || this.isExpired(field) ? undefined : this.fields.sequence.at(rank).value;
  }

  /** Returns whether the field is new. Its deadline goes, unless it is to be kept. */
  set(field: Slice, value: Slice, keepDeadline = false): boolean {
    if (this.isExpired(field)) this.remove(field);
    else if (!keepDeadline) this.persist(field);
    if (Math.max(field.end - field.start, value.end - value.start) > MAX_LISTED_BYTES) this.index();

    const rank = this.fields.find(field);
    if (rank >= 0) {
      this.fields.replace(rank, field, value);
      return false;
    }
    this.fields.insert(~rank, field, value);
    if (this.fields.sequence.length > MAX_LISTED_FIELDS) this.index();
    return true;
  }

  /** Leaves an emptied hash for the caller to delete. */
  delete(field: Slice): boolean {
    return !this.isExpired(field) && this.remove(field);
  }

  forEach(visit: MemberVisitor): void {
    this.fields.forEach(this.hidingExpired(visit));
  }

  scan(cursor: number, count: number, visit: MemberVisitor): number {
    return this.fields.scan(cursor, count, this.hidingExpired(visit));
  }

  /** Gives access by rank, below `size`. Making it is linear while expired fields are hidden. */
  byRank(): (rank: number) => Entry {
    const { fields } = this;
    const liveRanks = this.hasExpired ? this.liveRanks() : undefined;
    return (rank) => {
      const entry = fields.sequence.at(liveRanks?.[rank] ?? rank);
      return { field: fields.memberOf(entry), value: entry.value };
    };
  }

  /** The deadline of a field that exists, in Unix milliseconds, if it has one. */
  deadline(field: Slice): number | undefined {
    return this.hasDeadlines ? this.deadlines.get(field) : undefined;
  }

  /** The field must exist. */
  setDeadline(field: Slice, deadlineMs: number): void {
    this.deadlines.set(field, deadlineMs);
  }

  /** Returns whether the field had a deadline. */
  persist(field: Slice): boolean {
    return this.hasDeadlines && this.deadlines.delete(field);
  }

  /** Removes up to `limit` expired fields, earliest first, and counts them. */
  removeExpired(limit: number): number {
    let removed = 0;
    for (; removed < limit && this.hasExpired; removed++) {
      this.remove(this.deadlines.earliestField());
    }
    return removed;
  }

  private get nowMs(): number {
    return this.collection.database.keyspace.nowMs;
  }

  private get hasDeadlines(): boolean {
    return this.collection.dueMs !== Infinity;
  }

  private get hasExpired(): boolean {
    return this.collection.dueMs <= this.nowMs;
  }

  private get deadlines(): FieldDeadlines {
    return (this.openedDeadlines ??= new FieldDeadlines(this.collection));
  }

  private isExpired(field: Slice): boolean {
    return this.hasExpired && (this.deadlines.get(field) ?? Infinity) < this.nowMs;
  }

  private hidingExpired(visit: MemberVisitor): MemberVisitor {
    if (!this.hasExpired) return visit;
    return (field, value) => {
      if (!this.isExpired(field)) visit(field, value);
    };
  }

  private liveRanks(): number[] {
    const ranks: number[] = [];
    for (const entry = this.fields.sequence.cursor(); entry.valid; entry.next()) {
      if (!this.isExpired(this.fields.memberOf(entry))) ranks.push(entry.rank);
    }
    return ranks;
  }

  private remove(field: Slice): boolean {
    const rank = this.fields.find(field);
    if (rank < 0) return false;
    this.persist(field);
    this.fields.sequence.remove(rank);
    return true;
  }

  private index(): void {
    if (this.fields instanceof MemberIndex) return;
    const { collection } = this;
    this.fields = MemberIndex.reorder(this.fields.sequence, collection.database.keyspace);
    const { buffer, start } = collection.editHeader();
    buffer[start] = 1;
  }
}
