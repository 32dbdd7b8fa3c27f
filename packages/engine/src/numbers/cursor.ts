import { latin1Of, lengthOf, type Slice } from "#resp";
import { CommandError } from "../errors.js";

const LONGEST_CURSOR_BYTES = 64;
const CURSOR = /^(?:[+-]?\d+)?$/;

/** A SCAN cursor, read as C's `strtoul` reads it. Ours are small, so a huge one may be rounded. */
export function cursorOf(arg: Slice): number {
  const text = lengthOf(arg) <= LONGEST_CURSOR_BYTES ? latin1Of(arg) : "?";
  if (CURSOR.test(text)) {
    const value = BigInt(text);
    if (value < 2n ** 64n && value > -(2n ** 64n)) return Number(BigInt.asUintN(64, value));
  }
  throw new CommandError("ERR invalid cursor");
}
