import { type Args, isKeyword } from "#resp";
import type { Database, Keyspace } from "#store";
import { command } from "../../context.js";
import { CommandError, syntaxError } from "../../errors.js";
import { int32Of } from "../../numbers/index.js";

export function databaseAt({ databases }: Keyspace, index: number): Database {
  if (index < 0 || index >= databases.length)
    throw new CommandError("ERR DB index is out of range");
  return databases[index];
}

const dbsize = command({
  name: "dbsize",
  summary: "Counts the keys of the selected database.",
  arity: 1,
  flags: ["readonly", "fast"],
  categories: ["keyspace"],
  run({ db, reply }) {
    reply.integer(db.size);
  },
});

/** Both modes do the same: the keys vanish at once, and their memory is freed in the background. */
function checkFlushMode(args: Args): void {
  if (args.length === 1) return;
  if (args.length > 2 || !(isKeyword(args[1], "sync") || isKeyword(args[1], "async"))) {
    throw syntaxError();
  }
}

const flushdb = command({
  name: "flushdb",
  summary: "Deletes every key of the selected database.",
  syntax: "[ASYNC|SYNC]",
  arity: -1,
  flags: ["write"],
  categories: ["keyspace", "dangerous"],
  run({ db, args, reply }) {
    checkFlushMode(args);
    db.flush();
    reply.ok();
  },
});

const flushall = command({
  ...flushdb,
  name: "flushall",
  summary: "Deletes every key of every database.",
  run({ keyspace, args, reply }) {
    checkFlushMode(args);
    keyspace.flushAll();
    reply.ok();
  },
});

const swapdb = command({
  name: "swapdb",
  summary: "Exchanges the contents of two databases.",
  syntax: "index1 index2",
  arity: 3,
  flags: ["write", "fast"],
  categories: ["keyspace", "dangerous"],
  run({ keyspace, args, reply }) {
    const first = int32Of(args[1], "ERR invalid first DB index");
    const second = int32Of(args[2], "ERR invalid second DB index");
    if (databaseAt(keyspace, first) !== databaseAt(keyspace, second)) keyspace.swap(first, second);
    reply.ok();
  },
});

export const databaseCommands = [dbsize, flushdb, flushall, swapdb];
