import { type Slice, sliceOfLatin1 } from "#resp";
import { Hash } from "#store";
import { command, type Context } from "../../context.js";
import { arityError, CommandError } from "../../errors.js";
import { firstKey, firstKeyWritten } from "../../key-specs.js";
import { int64Of, LONG_DOUBLE_ZERO, longDoubleOf } from "../../numbers/index.js";
import { deleteKey } from "../generic/keys.js";
import { FLOAT_INCREMENT_STEPS, incremented, incrementedFloat } from "../string/counters.js";
import { hashToWrite } from "./access.js";

/** Returns the number of new fields. */
function setFields(context: Context, commandName: string): number {
  const { db, args, notify } = context;
  if (args.length % 2 === 1) throw arityError(commandName);
  const hash = hashToWrite(context) ?? Hash.create(db, args[1]);
  let added = 0;
  for (let at = 2; at < args.length; at += 2) if (hash.set(args[at], args[at + 1])) added++;
  notify("hash", "hset", args[1]);
  return added;
}

/** Sets the command's one field, and keeps its deadline. */
function updateField(context: Context, hash: Hash | undefined, value: Slice, event: string): void {
  const { db, args, notify } = context;
  (hash ?? Hash.create(db, args[1])).set(args[2], value, true);
  notify("hash", event, args[1]);
}

const hset = command({
  name: "hset",
  summary: "Sets fields of a hash, and counts the new ones.",
  syntax: "key field value [field value ...]",
  arity: -4,
  keys: firstKeyWritten,
  flags: ["write", "denyoom", "fast"],
  run(context) {
    context.reply.integer(setFields(context, "hset"));
  },
});

const hmset = command({
  ...hset,
  name: "hmset",
  summary: "The old form of HSET, which answers OK.",
  run(context) {
    setFields(context, "hmset");
    context.reply.ok();
  },
});

const hsetnx = command({
  ...hset,
  name: "hsetnx",
  summary: "Sets a field that does not exist.",
  syntax: "key field value",
  arity: 4,
  run(context) {
    const { args, reply } = context;
    const hash = hashToWrite(context);
    if (hash?.get(args[2]) !== undefined) return reply.integer(0);
    updateField(context, hash, args[3], "hset");
    reply.integer(1);
  },
});

const hdel = command({
  name: "hdel",
  summary: "Deletes fields of a hash, and the hash with its last field.",
  syntax: "key field [field ...]",
  arity: -3,
  keys: firstKeyWritten,
  flags: ["write", "fast"],
  run(context) {
    const { args, reply, notify } = context;
    const hash = hashToWrite(context);
    if (hash === undefined) return reply.integer(0);
    let deleted = 0;
    for (let at = 2; at < args.length; at++) if (hash.delete(args[at])) deleted++;
    if (deleted > 0) notify("hash", "hdel", args[1]);
    if (hash.size === 0) deleteKey(context, args[1]);
    reply.integer(deleted);
  },
});

const hincrby = command({
  name: "hincrby",
  summary: "Adds to the integer in a field; a missing field counts as 0.",
  syntax: "key field increment",
  arity: 4,
  keys: firstKey,
  flags: ["write", "denyoom", "fast"],
  run(context) {
    const { args, reply } = context;
    const increment = int64Of(args[3]);
    const hash = hashToWrite(context);
    const stored = hash?.get(args[2]);
    const value = stored ? int64Of(stored, "ERR hash value is not an integer") : 0;
    const sum = incremented(value, increment);
    updateField(context, hash, sliceOfLatin1(String(sum)), "hincrby");
    reply.integer(sum);
  },
});

const hincrbyfloat = command({
  ...hincrby,
  name: "hincrbyfloat",
  summary: "Adds to the floating-point number in a field; a missing field counts as 0.",
  run(context) {
    const { args, reply, charge } = context;
    charge(FLOAT_INCREMENT_STEPS);
    const increment = longDoubleOf(args[3]);
    if (typeof increment === "string") throw new CommandError("ERR value is NaN or Infinity");
    const hash = hashToWrite(context);
    const stored = hash?.get(args[2]);
    const value = stored ? longDoubleOf(stored, "ERR hash value is not a float") : LONG_DOUBLE_ZERO;
    const sum = sliceOfLatin1(incrementedFloat(value, increment));
    updateField(context, hash, sum, "hincrbyfloat");
    reply.bulk(sum);
  },
});

export const writingCommands = [hset, hmset, hsetnx, hdel, hincrby, hincrbyfloat];
