import type { Slice } from "#resp";
import { ConsumerGroup, type Database, Hash, List, MemberSet, SortedSet, Stream } from "#store";
import { storeDocument } from "../../json/index.js";
import type { HashField, RdbValue, StreamValue } from "../../rdb/model.js";

/** Replaces what a key holds with a value that has been surveyed and is not void. */
export function storeValue(db: Database, key: Slice, value: RdbValue): void {
  switch (value.type) {
    case "string":
      return db.set(key, value.bytes);
    case "json":
      return storeDocument(db, key, value.bytes);
    case "list": {
      const list = List.create(db, key);
      for (const element of value.items) list.push("right", element);
      return;
    }
    case "set": {
      const set = MemberSet.create(db, key);
      for (const member of value.items) set.add(member);
      return;
    }
    case "zset": {
      const set = SortedSet.create(db, key);
      for (const { member, score } of value.items) set.set(member, score);
      return;
    }
    case "hash":
      return storeHash(db, key, value.items);
    case "stream":
      return storeStream(Stream.create(db, key), value);
  }
}

/** Leaves no key if every field has expired. */
function storeHash(db: Database, key: Slice, fields: Iterable<HashField>): void {
  let hash: Hash | undefined;
  for (const { field, value, expiresAtMs } of fields) {
    if (expiresAtMs !== undefined && expiresAtMs <= db.keyspace.nowMs) continue;
    hash ??= Hash.create(db, key);
    hash.set(field, value);
    if (expiresAtMs !== undefined) hash.setDeadline(field, expiresAtMs);
  }
  if (hash === undefined) db.delete(key);
}

function storeStream(stream: Stream, value: StreamValue): void {
  for (const { id, fields } of value.items) stream.append(id, fields);
  const { lastId, maxDeletedId, entriesAdded, groups } = value.state();
  stream.lastId = lastId;
  stream.maxDeletedId = maxDeletedId;
  stream.entriesAdded = entriesAdded;
  for (const { name, lastDeliveredId, entriesRead, consumers } of groups) {
    const group = ConsumerGroup.create(stream, name, lastDeliveredId, entriesRead);
    for (const consumer of consumers) {
      const owner = group.seeConsumer(consumer.name, consumer.seenAtMs).serial;
      for (const entry of consumer.pending) group.assign({ ...entry, owner });
    }
  }
}
