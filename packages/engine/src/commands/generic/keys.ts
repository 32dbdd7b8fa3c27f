import type { Slice } from "#resp";
import type { ValueType } from "#store";
import { command, type Context } from "../../context.js";
import { firstKeyInspected, keyRange } from "../../key-specs.js";

/** Deletes a key if it exists, and tells subscribers. */
export function deleteKey({ db, notify }: Context, key: Slice): boolean {
  const deleted = db.delete(key);
  if (deleted) notify("generic", "del", key);
  return deleted;
}

/** A type's name for `TYPE` and `SCAN`. Clients know JSON by the name of Redis's module. */
export function nameOfType(type: ValueType): string {
  return type === "json" ? "ReJSON-RL" : type;
}

const del = command({
  name: "del",
  summary: "Deletes keys.",
  syntax: "key [key ...]",
  arity: -2,
  keys: keyRange(1, -1, 1, "write"),
  flags: ["write"],
  categories: ["keyspace"],
  run(context) {
    const { args, reply } = context;
    let deleted = 0;
    for (let at = 1; at < args.length; at++) if (deleteKey(context, args[at])) deleted++;
    reply.integer(deleted);
  },
});

const unlink = command({
  ...del,
  name: "unlink",
  summary: "Deletes keys, as DEL does.",
  flags: ["write", "fast"],
});

const exists = command({
  name: "exists",
  summary: "Counts the given keys that exist.",
  syntax: "key [key ...]",
  arity: -2,
  keys: keyRange(1, -1, 1, "none"),
  flags: ["readonly", "fast"],
  categories: ["keyspace"],
  run({ db, args, reply }) {
    let found = 0;
    for (let at = 1; at < args.length; at++) if (db.has(args[at])) found++;
    reply.integer(found);
  },
});

const touch = command({
  ...exists,
  name: "touch",
  summary: "Marks keys as used, and counts those that exist.",
  run({ db, args, reply }) {
    let found = 0;
    for (let at = 1; at < args.length; at++) if (db.touch(args[at])) found++;
    reply.integer(found);
  },
});

const type = command({
  name: "type",
  summary: "Names the type of a key's value.",
  syntax: "key",
  arity: 2,
  keys: firstKeyInspected,
  flags: ["readonly", "fast"],
  categories: ["keyspace"],
  run({ db, args, reply }) {
    const found = db.typeOf(args[1]);
    reply.simple(found === undefined ? "none" : nameOfType(found));
  },
});

const randomkey = command({
  name: "randomkey",
  summary: "Returns a random key.",
  arity: 1,
  flags: ["readonly"],
  categories: ["keyspace"],
  run({ db, reply, random }) {
    reply.bulkOrNull(db.randomKey(random.fraction()));
  },
});

export const keyCommands = [del, unlink, exists, touch, type, randomkey];
