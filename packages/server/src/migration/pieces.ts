import {
  dumpValue,
  formatStreamId,
  type HashField,
  type RdbValue,
  type StreamValue,
  weightOf,
} from "#engine";
import { viewOf } from "#resp";
import type { Argument } from "./connection.js";

/** One command of about this size keeps a node busy for a few milliseconds. */
export const PIECE_BYTES = 64 * 1024;

type Commands = Generator<Argument[], void, void>;

/** Commands of a moderate size that build a large value. `read` starts to read it anew. */
export function* piecesOf(key: Buffer, read: () => RdbValue): Commands {
  const value = read();
  yield ["DEL", key];
  switch (value.type) {
    case "string":
      return yield ["SET", key, viewOf(value.bytes)];
    case "json":
      return yield ["JSON.SET", key, "$", viewOf(value.bytes)];
    case "list":
    case "set":
      for (const items of batches(value.items)) {
        yield [value.type === "list" ? "RPUSH" : "SADD", key, ...items.map(viewOf)];
      }
      return;
    case "zset":
      for (const items of batches(value.items)) {
        yield ["ZADD", key, ...items.flatMap(({ score, member }) => [score, viewOf(member)])];
      }
      return;
    case "hash":
      return yield* hashPieces(key, value.items);
    case "stream":
      return yield* streamPieces(key, value, read() as StreamValue);
  }
}

function* batches<Item extends Parameters<typeof weightOf>[0]>(
  items: Iterable<Item>,
): Generator<Item[]> {
  let batch: Item[] = [];
  let weightBytes = 0;
  for (const item of items) {
    batch.push(item);
    weightBytes += weightOf(item);
    if (weightBytes < PIECE_BYTES) continue;
    yield batch;
    batch = [];
    weightBytes = 0;
  }
  if (batch.length > 0) yield batch;
}

function* hashPieces(key: Buffer, fields: Iterable<HashField>): Commands {
  for (const items of batches(fields)) {
    yield ["HSET", key, ...items.flatMap(({ field, value }) => [viewOf(field), viewOf(value)])];
    for (const { field, expiresAtMs } of items) {
      if (expiresAtMs === undefined) continue;
      yield ["HPEXPIREAT", key, expiresAtMs, "FIELDS", 1, viewOf(field)];
    }
  }
}

/**
 * No command but `RESTORE` can make a deleted entry pending, or set when a consumer was seen. So
 * the groups go first, in a stream that is still empty, and the counters last.
 */
function* streamPieces(key: Buffer, forState: StreamValue, forEntries: StreamValue): Commands {
  const { lastId, maxDeletedId, entriesAdded, groups } = forState.state();
  const unused = { lastId: 0n, maxDeletedId: 0n, entriesAdded: 0n, groups };
  yield ["RESTORE", key, 0, dumpValue({ type: "stream", items: [], size: 0, state: () => unused })];
  for (const { id, fields } of forEntries.items) {
    yield ["XADD", key, formatStreamId(id), ...fields.map(viewOf)];
  }
  const counters = ["ENTRIESADDED", entriesAdded, "MAXDELETEDID", formatStreamId(maxDeletedId)];
  yield ["XSETID", key, formatStreamId(lastId), ...counters];
}
