import { copySlice, emptySlice, type Slice } from "../bytes.js";
import type { Keyspace } from "../keyspace.js";
import type { Entry } from "../pages/cursor.js";
import type { Sequence } from "../sequence.js";

/** The slices are valid only during the call, which may not write to the collection. */
export type MemberVisitor = (member: Slice, value: Slice) => void;

/** Distinct members in a sequence, in the order of their arrival. Finding one is linear. */
export class MemberList {
  constructor(readonly sequence: Sequence) {}

  /** The member's rank, or the complement (`~`) of the rank at which to insert it. */
  find(member: Slice): number {
    const rank = this.sequence.indexOf(member);
    return rank >= 0 ? rank : ~this.sequence.length;
  }

  insert(rank: number, member: Slice, value?: Slice): void {
    this.sequence.insert(rank, this.fieldOf(member), value);
  }

  replace(rank: number, member: Slice, value: Slice): void {
    this.sequence.replace(rank, this.fieldOf(member), value);
  }

  /** Valid until the next call. */
  memberOf(entry: Entry): Slice {
    return entry.field;
  }

  forEach(visit: MemberVisitor): void {
    for (const entry = this.sequence.cursor(); entry.valid; entry.next()) {
      visit(this.memberOf(entry), entry.value);
    }
  }

  /** Visits about `count` members and returns the next cursor; 0 starts and ends. */
  scan(_cursor: number, _count: number, visit: MemberVisitor): number {
    this.forEach(visit);
    return 0;
  }

  protected fieldOf(member: Slice): Slice {
    return member;
  }
}

const HASH_BYTES = 4;
const HASH_LIMIT = 2 ** 31;

/**
 * Distinct members in order of (keyed hash, bytes): each entry's field is the hash, then the member.
 *
 * The hash spreads members that share a prefix, so the tree's branches decide on four bytes. It is
 * also the SCAN cursor: a position that no insertion or removal moves, and the same on every node.
 */
export class MemberIndex extends MemberList {
  private readonly member = emptySlice();

  constructor(
    sequence: Sequence,
    private readonly keyspace: Keyspace,
  ) {
    super(sequence);
  }

  /** Puts the entries of a `MemberList` into this order. */
  static reorder(sequence: Sequence, keyspace: Keyspace): MemberIndex {
    const entries: Entry[] = [];
    for (const entry = sequence.cursor(); entry.valid; entry.next()) {
      entries.push({ field: detached(entry.field), value: detached(entry.value) });
    }
    sequence.clear();
    const index = new MemberIndex(sequence, keyspace);
    for (const { field, value } of entries) index.insert(~index.find(field), field, value);
    return index;
  }

  override find(member: Slice): number {
    return this.sequence.find(this.fieldOf(member));
  }

  override memberOf({ field }: Entry): Slice {
    const { member } = this;
    member.buffer = field.buffer;
    member.start = field.start + HASH_BYTES;
    member.end = field.end;
    return member;
  }

  override scan(cursor: number, count: number, visit: MemberVisitor): number {
    if (cursor >= HASH_LIMIT) return 0;
    const entry = this.sequence.cursor(this.sequence.lowerBound(this.startField(cursor, 0)));
    for (let visited = 0, lastHash = -1; entry.valid; entry.next(), visited++) {
      const hash = entry.field.buffer.readUInt32BE(entry.field.start);
      // A cursor cannot point between two members of one hash.
      if (visited >= count && hash !== lastHash) return hash;
      lastHash = hash;
      visit(this.memberOf(entry), entry.value);
    }
    return 0;
  }

  protected override fieldOf(member: Slice): Slice {
    const field = this.startField(this.keyspace.hash(member), member.end - member.start);
    copySlice(member, field.buffer, HASH_BYTES);
    return field;
  }

  private startField(hash: number, memberBytes: number): Slice {
    const field = this.keyspace.scratch.member.take(HASH_BYTES + memberBytes);
    for (let at = 0; at < HASH_BYTES; at++) field.buffer[at] = hash >> (24 - 8 * at);
    return field;
  }
}

/** A copy that outlives a write to the collection. */
export function detached({ buffer, start, end }: Slice): Slice {
  return { buffer: Buffer.from(buffer.subarray(start, end)), start: 0, end: end - start };
}
