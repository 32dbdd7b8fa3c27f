import { compareSlices, copySlice, emptySlice, pointAt, type Slice } from "../bytes.js";
import { MemberIndex, type MemberVisitor } from "../hash/member-order.js";
import type { Collection } from "../collection.js";
import type { Database } from "../database.js";
import type { Sequence } from "../sequence.js";
import type { CollectionShape } from "../types.js";
import { incrementScore, readScore, SCORE_BYTES, writeScore } from "./score.js";

export interface ScoredMember {
  readonly member: Slice;
  readonly score: number;
}

/** The member is valid only during the call, which may not write to the set. */
type Visitor = (member: Slice, score: number) => void;

const SHAPE: CollectionShape = { type: "zset", headerBytes: 0, sequences: 2 };

/** Redis's defaults for the same change of layout. */
const MAX_UNINDEXED_MEMBERS = 128;
const MAX_UNINDEXED_BYTES = 64;

/**
 * A sorted set, for the length of one command.
 *
 * The first sequence holds each score followed by its member, in the order of those bytes, so
 * ranks and ranges are one search in it. A small set finds a member by reading that sequence. A
 * large one also has an index from members to scores, and keeps it until it is emptied.
 */
export class SortedSet {
  private readonly order: Sequence;
  private index: MemberIndex | undefined;
  private readonly member = emptySlice();

  private constructor(private readonly collection: Collection) {
    this.order = collection.sequence(0);
    const indexed = collection.sequence(1);
    if (indexed.length > 0) this.index = new MemberIndex(indexed, collection.database.keyspace);
  }

  static open(db: Database, key: Slice): SortedSet | undefined {
    const collection = db.collection(key, SHAPE);
    return collection && new SortedSet(collection);
  }

  /** Replaces whatever the key holds. The caller must give it a member. */
  static create(db: Database, key: Slice): SortedSet {
    return new SortedSet(db.createCollection(key, SHAPE));
  }

  get size(): number {
    return this.order.length;
  }

  get isLarge(): boolean {
    return this.index !== undefined;
  }

  scoreOf(member: Slice): number | undefined {
    const place = this.locate(member);
    return place < 0 ? undefined : this.scoreIn(place);
  }

  rankOf(member: Slice): number | undefined {
    const place = this.locate(member);
    return place < 0 ? undefined : this.rankIn(place, member);
  }

  /** The member is valid until the next call. */
  at(rank: number): ScoredMember {
    const { field } = this.order.at(rank);
    return { member: this.memberIn(field), score: readScore(field) };
  }

  /** Returns the score that the member had. The member's bytes may not lie in this set. */
  set(member: Slice, score: number): number | undefined {
    const place = this.locate(member);
    const former = place < 0 ? undefined : this.scoreIn(place);
    if (former === score) return former;
    if (former !== undefined) this.order.remove(this.rankIn(place, member));
    const key = this.keyOf(score, member);
    this.order.insert(~this.order.find(key), key);
    key.end = SCORE_BYTES;
    if (this.index === undefined) {
      const isLong = member.end - member.start > MAX_UNINDEXED_BYTES;
      if (isLong || this.size > MAX_UNINDEXED_MEMBERS) this.buildIndex();
    } else if (former === undefined) this.index.insert(~place, member, key);
    else this.index.replace(place, member, key);
    return former;
  }

  delete(member: Slice): boolean {
    const place = this.locate(member);
    if (place < 0) return false;
    this.order.remove(this.rankIn(place, member));
    this.index?.sequence.remove(place);
    return true;
  }

  removeRange(first: number, count: number): void {
    const { index } = this;
    if (count === this.size) index?.sequence.clear();
    else if (index !== undefined) {
      for (let rank = first; rank < first + count; rank++) {
        index.sequence.remove(index.find(this.memberIn(this.order.at(rank).field)));
      }
    }
    this.order.remove(first, count);
  }

  /** Deletes the key if no member is left, and says whether it did. */
  deleteIfEmpty(): boolean {
    if (this.size > 0) return false;
    this.collection.delete();
    return true;
  }

  countBelowScore(score: number, orEqual: boolean): number {
    const key = this.startKey(score, 0);
    if (orEqual) incrementScore(key.buffer);
    return this.order.lowerBound(key);
  }

  /**
   * Meant for a set whose scores are all equal. In any other the members are not in order, and a
   * search of the tree would end where its pages happen to lead; halving ranks ends the same on
   * every node.
   */
  countBelowMember(member: Slice, orEqual: boolean): number {
    let low = 0;
    for (let high = this.size; low < high;) {
      const middle = (low + high) >>> 1;
      const order = compareSlices(this.memberIn(this.order.at(middle).field), member);
      if (order < 0 || (orEqual && order === 0)) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** Visits `count` members, starting at `rank` and going up or, with a `step` of -1, down. */
  each(rank: number, count: number, step: 1 | -1, visit: Visitor): void {
    if (count === 0) return;
    const cursor = this.order.cursor(rank);
    for (let left = count; left > 0; left--) {
      visit(this.memberIn(cursor.field), readScore(cursor.field));
      if (step > 0) cursor.next();
      else cursor.previous();
    }
  }

  /** The members from a rank on, valid until the set is next written. */
  *from(rank: number): Generator<ScoredMember> {
    for (const cursor = this.order.cursor(rank); cursor.valid; cursor.next()) {
      const { buffer, start, end } = cursor.field;
      yield { member: { buffer, start: start + SCORE_BYTES, end }, score: readScore(cursor.field) };
    }
  }

  [Symbol.iterator](): Generator<ScoredMember> {
    return this.from(0);
  }

  /** A step of `ZSCAN`. Each member comes with bytes for `readScore`. */
  scan(cursor: number, count: number, visit: MemberVisitor): number {
    if (this.index !== undefined) return this.index.scan(cursor, count, visit);
    for (const entry = this.order.cursor(); entry.valid; entry.next()) {
      visit(this.memberIn(entry.field), entry.field);
    }
    return 0;
  }

  /** The member's place: its rank in the index or, without one, in the order. Negative if absent. */
  private locate(member: Slice): number {
    if (this.index !== undefined) return this.index.find(member);
    const fieldBytes = SCORE_BYTES + member.end - member.start;
    for (const cursor = this.order.cursor(); cursor.valid; cursor.next()) {
      const { field } = cursor;
      if (field.end - field.start !== fieldBytes) continue;
      if (compareSlices(this.memberIn(field), member) === 0) return cursor.rank;
    }
    return -1;
  }

  private scoreIn(place: number): number {
    return readScore(this.index?.sequence.at(place).value ?? this.order.at(place).field);
  }

  private rankIn(place: number, member: Slice): number {
    if (this.index === undefined) return place;
    const rank = this.order.find(this.keyOf(this.scoreIn(place), member));
    if (rank < 0) throw new Error("a sorted set's index holds a member that its order lacks");
    return rank;
  }

  private buildIndex(): void {
    const { collection } = this;
    const index = new MemberIndex(collection.sequence(1), collection.database.keyspace);
    for (let rank = 0; rank < this.size; rank++) {
      const { member, score } = this.at(rank);
      index.insert(~index.find(member), member, this.startKey(score, 0));
    }
    this.index = index;
  }

  private memberIn({ buffer, start, end }: Slice): Slice {
    return pointAt(this.member, buffer, start + SCORE_BYTES, end);
  }

  private keyOf(score: number, member: Slice): Slice {
    const key = this.startKey(score, member.end - member.start);
    copySlice(member, key.buffer, SCORE_BYTES);
    return key;
  }

  private startKey(score: number, memberBytes: number): Slice {
    const key = this.collection.database.keyspace.scratch.score.take(SCORE_BYTES + memberBytes);
    writeScore(key.buffer, 0, score);
    return key;
  }
}
