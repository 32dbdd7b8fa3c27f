import type { Slice } from "../bytes.js";

export const SCORE_BYTES = 8;

/*
 * A score is stored so that comparing bytes compares scores. The big-endian bytes of positive
 * doubles are in order already, and setting the sign bit puts them above the negative ones, whose
 * bits are all inverted to reverse their order.
 */

/** Scratch space for one conversion. It holds nothing from one call to the next. */
const BITS = new DataView(new ArrayBuffer(SCORE_BYTES));
const SIGN = 1 << 31;

/** -0 is stored as 0, which it equals. */
export function writeScore(buffer: Buffer, at: number, score: number): void {
  BITS.setFloat64(0, score + 0);
  const high = BITS.getInt32(0);
  const ifNegative = high >> 31;
  writeWord(buffer, at, high ^ (ifNegative | SIGN));
  writeWord(buffer, at + 4, BITS.getInt32(4) ^ ifNegative);
}

export function readScore({ buffer, start }: Slice): number {
  const high = readWord(buffer, start);
  const ifNegative = ~high >> 31;
  BITS.setInt32(0, high ^ (ifNegative | SIGN));
  BITS.setInt32(4, readWord(buffer, start + 4) ^ ifNegative);
  return BITS.getFloat64(0);
}

/** Turns a stored score into the bytes that come right after it. */
export function incrementScore(buffer: Buffer): void {
  for (let at = SCORE_BYTES - 1; at >= 0; at--) if (buffer[at]++ < 0xff) return;
}

function readWord(buffer: Buffer, at: number): number {
  return (buffer[at] << 24) | (buffer[at + 1] << 16) | (buffer[at + 2] << 8) | buffer[at + 3];
}

function writeWord(buffer: Buffer, at: number, word: number): void {
  buffer[at] = word >> 24;
  buffer[at + 1] = word >> 16;
  buffer[at + 2] = word >> 8;
  buffer[at + 3] = word;
}
