import type { Slice } from "./bytes.js";

export const DATABASE_COUNT = 16;

/** A type's position here is its code in records and in snapshots. */
export const VALUE_TYPES = ["string", "json", "list", "set", "zset", "hash", "stream"] as const;

export type ValueType = (typeof VALUE_TYPES)[number];

/** The types whose value is one run of bytes. All others are collections. */
export type BytesType = "string" | "json";

export const FIRST_COLLECTION_CODE = 2;

export function typeCodeOf(type: ValueType): number {
  return type === "string" ? 0 : VALUE_TYPES.indexOf(type);
}

/** What a collection is made of. */
export interface CollectionShape {
  readonly type: ValueType;
  /** Bytes that are the type's own, zeroed at first. At most 255. */
  readonly headerBytes: number;
  /** At most 8. */
  readonly sequences: number;
}

/** Unix milliseconds, exact over the positive 64-bit range. A key is expired once it has passed. */
export type Deadline = number | bigint;

export const NO_DEADLINE = -1;
export const KEEP_DEADLINE = -2;

export type KeyChange = "created" | "written" | "deleted" | "expired" | "evicted";

/** It is called in the middle of a write, so it may only take notes. The key is only lent. */
export interface KeyspaceListener {
  changed(database: number, key: Slice, change: KeyChange): void;
  /** The database is about to lose all its keys. */
  flushing(database: number): void;
  swapped(first: number, second: number): void;
}

/** This node's own counts. They are in no snapshot. */
export interface KeyspaceStats {
  hits: number;
  misses: number;
  expired: number;
  evicted: number;
  changes: number;
}

/** The key holds a value of another type than the one asked for. */
export class WrongTypeError extends Error {
  constructor() {
    super("WRONGTYPE Operation against a key holding the wrong kind of value");
  }
}

/** Thrown every time, since capturing a stack costs more than a command does. */
export const WRONG_TYPE = new WrongTypeError();
