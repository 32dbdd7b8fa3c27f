import { isKeyword, type Slice } from "#resp";
import { type Deadline, KEEP_DEADLINE, NO_DEADLINE } from "#store";
import type { CommandDefinition } from "../../command.js";
import { command, type Context } from "../../context.js";
import { arityError } from "../../errors.js";
import { firstKey, firstKeyWritten, keyRange } from "../../key-specs.js";
import {
  MILLISECONDS,
  nameOfForm,
  positiveDeadlineOf,
  SECONDS,
  type TimeForm,
} from "../generic/deadline.js";
import { answerWithString } from "./getting.js";
import { setOptionsOf } from "./set-options.js";

/** Replaces a key's value with a string, and tells subscribers. */
export function setString(
  { db, notify }: Context,
  key: Slice,
  value: Slice,
  deadline: Deadline = NO_DEADLINE,
): void {
  db.set(key, value, deadline);
  notify("string", "set", key);
  if (deadline > 0) notify("generic", "expire", key);
}

const set = command({
  name: "set",
  summary: "Sets a key to a string, whatever it held.",
  syntax:
    "key value [NX|XX] [GET] [EX seconds|PX milliseconds|EXAT unix-time-seconds|PXAT unix-time-milliseconds|KEEPTTL]",
  arity: -3,
  keys: {
    ...firstKey,
    each(args, _usual, visit) {
      let reads = false;
      for (let at = 3; at < args.length; at++) reads ||= isKeyword(args[at], "get");
      visit(1, reads ? "read-write" : "write");
    },
  },
  flags: ["write", "denyoom"],
  run(context) {
    const { args, reply } = context;
    if (args.length > 3) return setWithOptions(context);
    setString(context, args[1], args[2]);
    reply.ok();
  },
});

function setWithOptions(context: Context): void {
  const { db, args, reply, nowMs } = context;
  const { mustExist, returnsOld, expiry, timeAt } = setOptionsOf(args, "set");
  let deadline: Deadline = NO_DEADLINE;
  if (expiry === "bare") deadline = KEEP_DEADLINE;
  else if (expiry !== undefined) deadline = positiveDeadlineOf(args[timeAt], expiry, nowMs, "set");

  const allowed = mustExist === undefined || mustExist === db.has(args[1]);
  if (returnsOld) answerWithString(context);
  else if (allowed) reply.ok();
  else reply.null();
  if (allowed) setString(context, args[1], args[2], deadline);
}

const setnx = command({
  name: "setnx",
  summary: "Sets a key that does not exist.",
  syntax: "key value",
  arity: 3,
  keys: firstKeyWritten,
  flags: ["write", "denyoom", "fast"],
  run(context) {
    const { db, args, reply } = context;
    if (db.has(args[1])) return reply.integer(0);
    setString(context, args[1], args[2]);
    reply.integer(1);
  },
});

function setexCommand(name: string, form: TimeForm): CommandDefinition<Context> {
  return command({
    name,
    summary: `Sets a key that expires after some ${nameOfForm(form)}.`,
    syntax: `key ${nameOfForm(form)} value`,
    arity: 4,
    keys: firstKeyWritten,
    flags: ["write", "denyoom"],
    run(context) {
      const { args, reply, nowMs } = context;
      setString(context, args[1], args[3], positiveDeadlineOf(args[2], form, nowMs, name));
      reply.ok();
    },
  });
}

const getset = command({
  name: "getset",
  summary: "Sets a key and returns its old string.",
  syntax: "key value",
  arity: 3,
  keys: firstKey,
  flags: ["write", "denyoom", "fast"],
  run(context) {
    answerWithString(context);
    setString(context, context.args[1], context.args[2]);
  },
});

function setPairs(context: Context): void {
  const { args } = context;
  for (let at = 1; at < args.length; at += 2) setString(context, args[at], args[at + 1]);
}

const mset = command({
  name: "mset",
  summary: "Sets several keys at once.",
  syntax: "key value [key value ...]",
  arity: -3,
  keys: keyRange(1, -1, 2, "write"),
  flags: ["write", "denyoom"],
  run(context) {
    if (context.args.length % 2 === 0) throw arityError("mset");
    setPairs(context);
    context.reply.ok();
  },
});

const msetnx = command({
  ...mset,
  name: "msetnx",
  summary: "Sets several keys at once, if none of them exists.",
  run(context) {
    const { db, args, reply } = context;
    if (args.length % 2 === 0) throw arityError("msetnx");
    for (let at = 1; at < args.length; at += 2) if (db.has(args[at])) return reply.integer(0);
    setPairs(context);
    reply.integer(1);
  },
});

export const settingCommands = [
  set,
  setnx,
  setexCommand("setex", SECONDS),
  setexCommand("psetex", MILLISECONDS),
  getset,
  mset,
  msetnx,
];
