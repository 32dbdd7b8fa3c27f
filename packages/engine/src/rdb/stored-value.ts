import type { Slice } from "#resp";
import {
  type ConsumerGroup,
  type Database,
  Hash,
  List,
  MemberSet,
  SortedSet,
  Stream,
} from "#store";
import { documentText } from "../json/index.js";
import type { HashField, SizedValue, StreamGroup } from "./model.js";

/** What a key holds, ready to be written. It is valid until the key is next written. */
export function storedValue(db: Database, key: Slice): SizedValue | undefined {
  const type = db.typeOf(key);
  switch (type) {
    case "json":
    case "string":
    case undefined: {
      const bytes = type === "json" ? documentText(db, key) : db.get(key);
      return bytes && { type: type ?? "string", bytes, size: 1 };
    }
    case "list": {
      const list = List.open(db, key);
      return list && { type, items: list, size: list.length };
    }
    case "set": {
      const set = MemberSet.open(db, key);
      return set && { type, items: byRank(set.size, (rank) => set.at(rank)), size: set.size };
    }
    case "zset": {
      const set = SortedSet.open(db, key);
      return set && { type, items: set, size: set.size };
    }
    case "hash": {
      const hash = Hash.open(db, key);
      return hash && hashValue(hash);
    }
    case "stream": {
      const stream = Stream.open(db, key);
      return stream && streamValue(stream);
    }
  }
}

function* byRank<T>(size: number, itemAt: (rank: number) => T): Generator<T> {
  for (let rank = 0; rank < size; rank++) yield itemAt(rank);
}

function hashValue(hash: Hash): SizedValue | undefined {
  const { size } = hash;
  if (size === 0) return undefined;
  const entryAt = hash.byRank();
  const fieldAt = (rank: number): HashField => {
    const { field, value } = entryAt(rank);
    return { field, value, expiresAtMs: hash.deadline(field) };
  };
  let withFieldExpiry = false;
  hash.forEach((field) => (withFieldExpiry ||= hash.deadline(field) !== undefined));
  return { type: "hash", items: byRank(size, fieldAt), size, withFieldExpiry };
}

function streamValue(stream: Stream): SizedValue {
  return {
    type: "stream",
    items: stream.entries(),
    size: stream.length,
    state: () => ({
      lastId: stream.lastId,
      maxDeletedId: stream.maxDeletedId,
      entriesAdded: stream.entriesAdded,
      groups: Array.from(stream.groups(), groupState),
    }),
  };
}

function groupState(group: ConsumerGroup): StreamGroup {
  const { name, lastDeliveredId, entriesRead } = group;
  const consumers = Array.from(group.consumers(), (consumer) => ({
    ...consumer,
    pending: [...group.pending(0n, consumer)],
  }));
  return { name, lastDeliveredId, entriesRead, consumers };
}
