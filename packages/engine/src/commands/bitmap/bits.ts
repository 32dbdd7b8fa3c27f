import { lengthOf, type Slice } from "#resp";
import { CommandError } from "../../errors.js";
import { parseInt64 } from "../../numbers/index.js";

const HASH_SIGN = 0x23;

/** Redis's range of offsets. A lower limit on the size of a value applies when a string grows. */
const MAX_BITS = 2 ** 32;

/** A bit's offset. With a field's `width`, `#n` stands for the nth field of that width. */
export function bitOffsetOf(arg: Slice, width?: number): number {
  const inFields = width !== undefined && lengthOf(arg) > 0 && arg.buffer[arg.start] === HASH_SIGN;
  const index = parseInt64(inFields ? { ...arg, start: arg.start + 1 } : arg);
  const offset = Number(index ?? -1) * (inFields ? width : 1);
  if (offset >= 0 && offset < MAX_BITS) return offset;
  throw new CommandError("ERR bit offset is not an integer or out of range");
}

/** The byte that holds a bit. Offsets pass 2^31, so this cannot be a shift. */
export function byteOf(offset: number): number {
  return Math.floor(offset / 8);
}

/** Bit 0 is the first byte's highest. Bits past the end are 0. */
export function bitAt(value: Slice, offset: number): number {
  const at = value.start + byteOf(offset);
  return at < value.end ? (value.buffer[at] >> (7 - (offset & 7))) & 1 : 0;
}

export function setBitAt({ buffer, start }: Slice, offset: number, bit: number): void {
  const at = start + byteOf(offset);
  const mask = 0x80 >> (offset & 7);
  buffer[at] = bit === 1 ? buffer[at] | mask : buffer[at] & ~mask;
}

export function wordsOf(value: Slice): DataView {
  return new DataView(value.buffer.buffer, value.buffer.byteOffset + value.start, lengthOf(value));
}

/** The number of ones in the bits `[from, until)`: a word at a time, between the ragged ends. */
export function countOnes(value: Slice, from: number, until: number): number {
  let ones = 0;
  while (from < until && from % 32 !== 0) ones += bitAt(value, from++);
  while (from < until && until % 32 !== 0) ones += bitAt(value, --until);
  const words = wordsOf(value);
  for (let at = byteOf(from), end = byteOf(until); at < end; at += 4) {
    ones += onesInWord(words.getInt32(at, true));
  }
  return ones;
}

/** Adds neighbouring bits, then pairs, then nibbles; the product sums the four bytes. */
function onesInWord(word: number): number {
  const pairs = (word - ((word >>> 1) & 0x55555555)) | 0;
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/** The first offset in `[from, until)` that holds `bit`, or `until`. */
export function findBit(value: Slice, bit: number, from: number, until: number): number {
  for (; from < until && from % 32 !== 0; from++) if (bitAt(value, from) === bit) return from;
  const words = wordsOf(value);
  const without = bit === 1 ? 0 : -1;
  let at = byteOf(from);
  for (const end = byteOf(until) - 4; at <= end && words.getInt32(at, true) === without;) at += 4;
  from = Math.max(from, 8 * at);
  while (from < until && bitAt(value, from) !== bit) from++;
  return from;
}
