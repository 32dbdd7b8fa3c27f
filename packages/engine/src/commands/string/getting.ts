import type { Slice } from "#resp";
import { type Database, WrongTypeError } from "#store";
import { command, type Context } from "../../context.js";
import { allKeys, firstKey } from "../../key-specs.js";
import { positiveDeadlineOf } from "../generic/deadline.js";
import { expireKey, persistKey } from "../generic/expiry.js";
import { deleteKey } from "../generic/keys.js";
import { setOptionsOf } from "./set-options.js";

const get = command({
  name: "get",
  summary: "Returns a key's string.",
  syntax: "key",
  arity: 2,
  keys: firstKey,
  flags: ["readonly", "fast"],
  run({ db, args, reply }) {
    reply.bulkOrNull(db.get(args[1]));
  },
});

const mget = command({
  name: "mget",
  summary: "Returns the strings of several keys, and nil for any other type.",
  syntax: "key [key ...]",
  arity: -2,
  keys: allKeys,
  flags: ["readonly", "fast"],
  run({ db, args, reply }) {
    reply.array(args.length - 1);
    for (let at = 1; at < args.length; at++) reply.bulkOrNull(stringIfAny(db, args[at]));
  },
});

function stringIfAny(db: Database, key: Slice): Slice | undefined {
  try {
    return db.get(key);
  } catch (error) {
    if (error instanceof WrongTypeError) return undefined;
    throw error;
  }
}

/** Answers with the string that a write command reads. The engine reports misses only for reads. */
export function answerWithString({ db, args, reply, notify }: Context): boolean {
  const value = db.get(args[1]);
  if (value === undefined) notify("keymiss", "keymiss", args[1]);
  reply.bulkOrNull(value);
  return value !== undefined;
}

const getdel = command({
  name: "getdel",
  summary: "Returns a key's string and deletes the key.",
  syntax: "key",
  arity: 2,
  keys: firstKey,
  flags: ["write", "fast"],
  run(context) {
    if (answerWithString(context)) deleteKey(context, context.args[1]);
  },
});

const getex = command({
  name: "getex",
  summary: "Returns a key's string and changes its expiry.",
  syntax:
    "key [EX seconds|PX milliseconds|EXAT unix-time-seconds|PXAT unix-time-milliseconds|PERSIST]",
  arity: -2,
  keys: firstKey,
  flags: ["write", "fast"],
  run(context) {
    const { args, nowMs } = context;
    const { expiry, timeAt } = setOptionsOf(args, "getex");
    if (!answerWithString(context) || expiry === undefined) return;
    if (expiry === "bare") persistKey(context, args[1]);
    else expireKey(context, args[1], positiveDeadlineOf(args[timeAt], expiry, nowMs, "getex"));
  },
});

export const gettingCommands = [get, mget, getdel, getex];
