import { isKeyword } from "#resp";
import { compareSlices } from "#store";
import { command, type Context } from "../../context.js";
import { CommandError, noSuchKeyError, syntaxError } from "../../errors.js";
import { firstKey, keyAt, keysOf } from "../../key-specs.js";
import { int32Of } from "../../numbers/index.js";
import { databaseAt } from "./databases.js";
import { weightOf } from "./weight.js";

const SAME_OBJECT = "ERR source and destination objects are the same";

function renameKey({ db, args, notify }: Context, overwrite: boolean): boolean {
  const [, key, newKey] = args;
  if (!db.has(key)) throw noSuchKeyError();
  if (compareSlices(key, newKey) === 0 || (!overwrite && db.has(newKey))) return false;
  // The key that is replaced goes first, so its successor counts as new.
  db.delete(newKey);
  db.move(key, db, newKey);
  notify("generic", "rename_from", key);
  notify("generic", "rename_to", newKey);
  return true;
}

const rename = command({
  name: "rename",
  summary: "Renames a key, replacing any key of the new name.",
  syntax: "key newkey",
  arity: 3,
  keys: keysOf(firstKey, keyAt(2, "write")),
  flags: ["write"],
  categories: ["keyspace"],
  run(context) {
    renameKey(context, true);
    context.reply.ok();
  },
});

const renamenx = command({
  ...rename,
  name: "renamenx",
  summary: "Renames a key unless the new name is taken.",
  flags: ["write", "fast"],
  run(context) {
    context.reply.integer(renameKey(context, false) ? 1 : 0);
  },
});

const move = command({
  name: "move",
  summary: "Moves a key to another database, unless it exists there.",
  syntax: "key db",
  arity: 3,
  keys: firstKey,
  flags: ["write", "fast"],
  categories: ["keyspace"],
  run({ db, keyspace, args, reply, notify }) {
    const key = args[1];
    const target = databaseAt(keyspace, int32Of(args[2]));
    if (target === db) throw new CommandError(SAME_OBJECT);
    if (!db.has(key) || target.has(key)) return reply.integer(0);
    db.move(key, target, key);
    notify("generic", "move_from", key);
    notify("generic", "move_to", key, target.index);
    reply.integer(1);
  },
});

const copy = command({
  name: "copy",
  summary: "Copies a key's value and expiry to another key.",
  syntax: "source destination [DB destination-db] [REPLACE]",
  arity: -3,
  keys: keysOf(keyAt(1, "read"), keyAt(2, "write")),
  flags: ["write", "denyoom"],
  categories: ["keyspace"],
  run({ db, keyspace, args, reply, notify, charge }) {
    const [, key, newKey] = args;
    let target = db;
    let replace = false;
    for (let at = 3; at < args.length; at++) {
      if (isKeyword(args[at], "replace")) replace = true;
      else if (!isKeyword(args[at], "db") || ++at === args.length) throw syntaxError();
      else target = databaseAt(keyspace, int32Of(args[at]));
    }
    if (target === db && compareSlices(key, newKey) === 0) throw new CommandError(SAME_OBJECT);
    if (!db.has(key) || (target.has(newKey) && !replace)) return reply.integer(0);
    charge(weightOf(db, key));
    target.delete(newKey);
    db.copy(key, target, newKey);
    notify("generic", "copy_to", newKey, target.index);
    reply.integer(1);
  },
});

export const relocationCommands = [rename, renamenx, move, copy];
