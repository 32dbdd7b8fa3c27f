import type { Slice } from "#resp";

export interface ScoredMember {
  readonly member: Slice;
  readonly score: number;
}

export interface HashField {
  readonly field: Slice;
  readonly value: Slice;
  readonly expiresAtMs?: number;
}

/** Stream ids are 128-bit numbers: the milliseconds, then the sequence number. */
export interface StreamEntry {
  readonly id: bigint;
  /** Fields and their values in turn. */
  readonly fields: readonly Slice[];
}

export interface PendingEntry {
  readonly id: bigint;
  readonly deliveredAtMs: bigint;
  readonly deliveries: bigint;
}

export interface StreamConsumer {
  readonly name: Slice;
  readonly seenAtMs: number;
  readonly pending: readonly PendingEntry[];
}

export interface StreamGroup {
  readonly name: Slice;
  readonly lastDeliveredId: bigint;
  /** -1 if it is not known. */
  readonly entriesRead: bigint;
  readonly consumers: readonly StreamConsumer[];
}

/** All that a stream holds besides its entries. */
export interface StreamState {
  readonly lastId: bigint;
  readonly maxDeletedId: bigint;
  readonly entriesAdded: bigint;
  readonly groups: readonly StreamGroup[];
}

export interface StreamValue {
  readonly type: "stream";
  readonly items: Iterable<StreamEntry>;
  /** The state follows the entries, so asking for it skips those that were not taken yet. */
  state(): StreamState;
}

/**
 * A value, whatever its encoding. Items are produced as they are taken, once only, so a value of
 * any size passes through in little memory.
 */
export type RdbValue =
  | { readonly type: "string" | "json"; readonly bytes: Slice }
  | { readonly type: "list" | "set"; readonly items: Iterable<Slice> }
  | { readonly type: "zset"; readonly items: Iterable<ScoredMember> }
  | { readonly type: "hash"; readonly items: Iterable<HashField> }
  | StreamValue;

/** A value that only a Redis module understands. It can be named and skipped. */
export interface ForeignValue {
  readonly type: "foreign";
  readonly module: string;
}

/** A value to write. RDB puts counts and encodings first, so they must be known beforehand. */
export type SizedValue = RdbValue & {
  /** The number of items. */
  readonly size: number;
  /** Whether to write when hash fields expire, which takes the format of Redis 7.4. */
  readonly withFieldExpiry?: boolean;
};
