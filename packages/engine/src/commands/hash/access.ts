import type { Slice } from "#resp";
import { type Database, Hash } from "#store";
import type { Context } from "../../context.js";

/** The most expired fields that one step removes; the rest stay hidden until a later one. */
const EXPIRED_FIELDS_PER_STEP = 256;

/** Removes some of a hash's expired fields, and the key if no field is left. */
export function expireFields(context: Context, db: Database, key: Slice): void {
  const hash = db.typeOf(key) === "hash" ? Hash.open(db, key) : undefined;
  if (hash !== undefined) withoutExpired(context, db, key, hash);
}

/** The hash of a write command's first key, if it has one. */
export function hashToWrite(context: Context): Hash | undefined {
  const { db, args } = context;
  const hash = Hash.open(db, args[1]);
  return hash && withoutExpired(context, db, args[1], hash);
}

/** The hash of a read command's first key, unless every field has expired. */
export function hashToRead(db: Database, key: Slice): Hash | undefined {
  const hash = Hash.open(db, key);
  return hash?.size === 0 ? undefined : hash;
}

function withoutExpired(
  { notify }: Context,
  db: Database,
  key: Slice,
  hash: Hash,
): Hash | undefined {
  if (hash.removeExpired(EXPIRED_FIELDS_PER_STEP) === 0) return hash;
  notify("hash", "hexpired", key, db.index);
  if (hash.size > 0) return hash;
  db.delete(key);
  notify("generic", "del", key, db.index);
  return undefined;
}
