import { compareSlices, type Slice } from "../bytes.js";
import { MemberList } from "../hash/member-order.js";

const MINUS = 0x2d;
const ZERO = 0x30;
const NINE = 0x39;
const INT64_DIGITS = 19;

/** Members that all spell 64-bit integers, in numeric order: clients of Redis come to rely on it. */
export class IntegerList extends MemberList {
  override find(member: Slice): number {
    const { sequence } = this;
    const rank = sequence.search((entry) => compareIntegers(entry.field, member) < 0);
    const found = rank < sequence.length && compareSlices(sequence.at(rank).field, member) === 0;
    return found ? rank : ~rank;
  }
}

/** Whether the bytes are the one way to print some 64-bit integer. */
export function spellsInteger({ buffer, start, end }: Slice): boolean {
  const first = end > start && buffer[start] === MINUS ? start + 1 : start;
  if (first === end || end - first > INT64_DIGITS) return false;
  if (buffer[first] === ZERO) return end - start === 1;
  for (let at = first; at < end; at++) {
    if (buffer[at] < ZERO || buffer[at] > NINE) return false;
  }
  if (end - first < INT64_DIGITS) return true;
  const value = BigInt(buffer.toString("latin1", start, end));
  return BigInt.asIntN(64, value) === value;
}

/** With no leading zeros, the sign decides, then the length, then the digits. */
function compareIntegers(a: Slice, b: Slice): number {
  const sign = a.buffer[a.start] === MINUS ? -1 : 1;
  if (sign !== (b.buffer[b.start] === MINUS ? -1 : 1)) return sign;
  return sign * (a.end - a.start - (b.end - b.start) || compareSlices(a, b));
}
