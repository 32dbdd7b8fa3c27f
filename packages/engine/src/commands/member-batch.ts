import { copyBytes, lengthOf, type Slice } from "#resp";
import { compareSlices } from "#store";
import { CommandError } from "../errors.js";

const FIRST_BUFFER_BYTES = 1024;
const LARGEST_BYTES = 2 ** 31;
/** What each member costs here beyond its bytes. */
const MEMBER_OVERHEAD_BYTES = 16;

/**
 * Copies of byte strings, each with a number, that a command gathers before it sorts or stores
 * them. The copies outlive a write to the key they came from, and lie in one buffer, so millions
 * of them do not fill the V8 heap.
 */
export class MemberBatch {
  readonly scores: number[] = [];
  private buffer = Buffer.allocUnsafe(FIRST_BUFFER_BYTES);
  /** Member `i` lies between offsets `i` and `i + 1`. */
  private readonly offsets = [0];

  get size(): number {
    return this.scores.length;
  }

  add(member: Slice, score: number): void {
    const start = this.offsets[this.size];
    const end = start + lengthOf(member);
    if (end + this.size * MEMBER_OVERHEAD_BYTES > LARGEST_BYTES) {
      throw new CommandError(`ERR the result would be larger than ${LARGEST_BYTES} bytes`);
    }
    if (end > this.buffer.length) {
      const grown = Buffer.allocUnsafe(Math.min(2 * end, LARGEST_BYTES));
      this.buffer.copy(grown, 0, 0, start);
      this.buffer = grown;
    }
    copyBytes(member.buffer, member.start, member.end, this.buffer, start);
    this.offsets.push(end);
    this.scores.push(score);
  }

  member(index: number): Slice {
    return { buffer: this.buffer, start: this.offsets[index], end: this.offsets[index + 1] };
  }

  /** The members' indexes, in the order they were added. */
  indexes(): number[] {
    return this.scores.map((_, index) => index);
  }

  /** The order of a sorted set: by score, and among equal scores by bytes. */
  readonly compare = (a: number, b: number): number => {
    const { scores } = this;
    if (scores[a] !== scores[b]) return scores[a] < scores[b] ? -1 : 1;
    return compareSlices(this.member(a), this.member(b));
  };
}
