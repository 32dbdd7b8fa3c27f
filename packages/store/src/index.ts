export { compareSlices, copySlice, emptySlice, NO_BYTES, type Slice } from "./bytes.js";
export { Collection } from "./collection.js";
export { SnapshotError } from "./cut/snapshot-format.js";
export { Database, type KeyFacts } from "./database.js";
export { HASH_LIMIT } from "./keyed-hash.js";
export { Keyspace } from "./keyspace.js";
export { Cursor, type Entry } from "./pages/cursor.js";
export { Sequence } from "./sequence.js";
export { Survey } from "./survey.js";
export {
  type BytesType,
  type CollectionShape,
  DATABASE_COUNT,
  type Deadline,
  KEEP_DEADLINE,
  type KeyChange,
  type KeyspaceListener,
  type KeyspaceStats,
  NO_DEADLINE,
  type ValueType,
  WrongTypeError,
} from "./types.js";
export type { UsageObserver } from "./usage.js";

export * from "./hash/index.js";
export * from "./list/index.js";
export * from "./set/index.js";
export * from "./stream/index.js";
export * from "./zset/index.js";
