import type { Slice } from "../bytes.js";
import { MemberIndex, MemberList, type MemberVisitor } from "../hash/member-order.js";
import type { Collection } from "../collection.js";
import type { Database } from "../database.js";
import type { CollectionShape } from "../types.js";
import { IntegerList, spellsInteger } from "./integer-list.js";

/** The header's one byte holds the layout. A set only ever moves to a later one. */
const SHAPE: CollectionShape = { type: "set", headerBytes: 1, sequences: 1 };
const INTEGERS = 0;
const LISTED = 1;
const INDEXED = 2;

/** Redis's default, so that integers stay sorted for exactly as long as there. */
const MAX_SORTED_INTEGERS = 512;
const MAX_LISTED_MEMBERS = 64;
const MAX_LISTED_BYTES = 64;

/** A set, for the length of one command. An emptied one is left for the caller to delete. */
export class MemberSet {
  private layout: number;
  private members: MemberList;

  private constructor(private readonly collection: Collection) {
    const { buffer, start } = collection.header();
    const sequence = collection.sequence(0);
    this.layout = buffer[start];
    if (this.layout === INTEGERS) this.members = new IntegerList(sequence);
    else if (this.layout === LISTED) this.members = new MemberList(sequence);
    else this.members = new MemberIndex(sequence, collection.database.keyspace);
  }

  /** Throws `WrongTypeError` if the key holds another type. */
  static open(db: Database, key: Slice): MemberSet | undefined {
    const collection = db.collection(key, SHAPE);
    return collection && new MemberSet(collection);
  }

  /** Replaces whatever the key holds. The caller must give it a member. */
  static create(db: Database, key: Slice): MemberSet {
    return new MemberSet(db.createCollection(key, SHAPE));
  }

  get size(): number {
    return this.members.sequence.length;
  }

  /** The name that `OBJECT ENCODING` gives such a set in Redis 7.0. */
  get encoding(): string {
    return this.layout === INTEGERS ? "intset" : "hashtable";
  }

  has(member: Slice): boolean {
    return this.members.find(member) >= 0;
  }

  /** Returns whether the member is new. */
  add(member: Slice): boolean {
    if (member.end - member.start > MAX_LISTED_BYTES) this.relayout(INDEXED);
    else if (this.layout === INTEGERS && !spellsInteger(member)) this.relayout(LISTED);

    const rank = this.members.find(member);
    if (rank >= 0) return false;
    this.members.insert(~rank, member);
    const maxSize = this.layout === INTEGERS ? MAX_SORTED_INTEGERS : MAX_LISTED_MEMBERS;
    if (this.size > maxSize) this.relayout(INDEXED);
    return true;
  }

  delete(member: Slice): boolean {
    const rank = this.members.find(member);
    if (rank >= 0) this.deleteAt(rank);
    return rank >= 0;
  }

  /** Valid until the next call. */
  at(rank: number): Slice {
    return this.members.memberOf(this.members.sequence.at(rank));
  }

  deleteAt(rank: number): void {
    this.members.sequence.remove(rank);
  }

  /** The slice is valid only during the visit, which may not write to this set. */
  forEach(visit: (member: Slice) => void): void {
    this.members.forEach(visit);
  }

  scan(cursor: number, count: number, visit: MemberVisitor): number {
    return this.members.scan(cursor, count, visit);
  }

  private relayout(layout: number): void {
    if (layout === this.layout) return;
    const { collection } = this;
    const { sequence } = this.members;
    this.members =
      layout === INDEXED
        ? MemberIndex.reorder(sequence, collection.database.keyspace)
        : new MemberList(sequence);
    const { buffer, start } = collection.editHeader();
    buffer[start] = this.layout = layout;
  }
}
