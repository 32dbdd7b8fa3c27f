import { lengthOf, type Slice } from "#resp";
import { type Database, Hash, List, MemberSet, SortedSet, Stream } from "#store";

const BYTES_PER_STEP = 64;

/** The steps to `charge` for going through this many bytes. */
export function stepsForBytes(bytes: number): number {
  return Math.floor(bytes / BYTES_PER_STEP);
}

/** The steps to `charge` for going through a key's value. Its memory use differs between nodes. */
export function weightOf(db: Database, key: Slice): number {
  const type = db.typeOf(key);
  switch (type) {
    case "string":
    case "json": {
      const value = db.get(key, type);
      return value === undefined ? 0 : stepsForBytes(lengthOf(value));
    }
    case "hash":
      return Hash.open(db, key)?.size ?? 0;
    case "set":
      return MemberSet.open(db, key)?.size ?? 0;
    case "zset":
      return SortedSet.open(db, key)?.size ?? 0;
    case "list":
      return List.open(db, key)?.length ?? 0;
    case "stream":
      return Stream.open(db, key)?.length ?? 0;
    case undefined:
      return 0;
  }
}
