import { lengthOf, type Slice, sliceOf, viewOf } from "#resp";
import { type Database, Hash } from "#store";

const STAR = 0x2a;

/** Finds what a `BY` or `GET` pattern stands for, given an element. */
export type Lookup = (db: Database, element: Slice) => Slice | undefined;

export function hasStar(pattern: Slice): boolean {
  return viewOf(pattern).includes(STAR);
}

/**
 * `#` is the element itself. Otherwise the element replaces the first `*` to name a string, or, if
 * `->field` follows, a hash. A key of another type counts as missing.
 */
export function lookupOf(pattern: Slice): Lookup {
  const bytes = viewOf(pattern);
  if (lengthOf(pattern) === 1 && bytes[0] === 0x23) return (_db, element) => element;
  const star = bytes.indexOf(STAR);
  if (star < 0) return () => undefined;
  const arrow = bytes.indexOf("->", star);
  const field = arrow >= 0 && arrow + 2 < bytes.length ? bytes.subarray(arrow + 2) : undefined;
  const prefix = bytes.subarray(0, star);
  const suffix = bytes.subarray(star + 1, field && arrow);
  return (db, element) => {
    const key = sliceOf(Buffer.concat([prefix, viewOf(element), suffix]));
    if (db.typeOf(key) !== (field ? "hash" : "string")) return undefined;
    return field ? Hash.open(db, key)?.get(sliceOf(field)) : db.get(key);
  };
}
