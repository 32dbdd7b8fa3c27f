import type { Slice } from "#resp";
import { compareSlices, MemberSet } from "#store";
import { command, type Context } from "../../context.js";
import { firstKey, firstKeyInspected, firstKeyWritten, keyAt, keysOf } from "../../key-specs.js";
import { deleteKey } from "../generic/keys.js";
import { scanCollection } from "../generic/scan.js";

/** Tells subscribers of a removal, and deletes the set if that emptied it. */
export function finishRemoval(context: Context, key: Slice, set: MemberSet, event: string): void {
  context.notify("set", event, key);
  if (set.size === 0) deleteKey(context, key);
}

const sadd = command({
  name: "sadd",
  summary: "Adds members to a set, and counts the new ones.",
  syntax: "key member [member ...]",
  arity: -3,
  keys: firstKeyWritten,
  flags: ["write", "denyoom", "fast"],
  run({ db, args, reply, notify }) {
    const set = MemberSet.open(db, args[1]) ?? MemberSet.create(db, args[1]);
    let added = 0;
    for (let at = 2; at < args.length; at++) if (set.add(args[at])) added++;
    if (added > 0) notify("set", "sadd", args[1]);
    reply.integer(added);
  },
});

const srem = command({
  ...sadd,
  name: "srem",
  summary: "Removes members from a set, and the set with its last member.",
  flags: ["write", "fast"],
  run(context) {
    const { db, args, reply } = context;
    const set = MemberSet.open(db, args[1]);
    if (set === undefined) return reply.integer(0);
    let removed = 0;
    for (let at = 2; at < args.length; at++) if (set.delete(args[at])) removed++;
    if (removed > 0) finishRemoval(context, args[1], set, "srem");
    reply.integer(removed);
  },
});

const smove = command({
  name: "smove",
  summary: "Moves a member from one set to another.",
  syntax: "source destination member",
  arity: 4,
  keys: keysOf(firstKey, keyAt(2, "write")),
  flags: ["write", "fast"],
  run(context) {
    const { db, args, reply, notify } = context;
    const [, sourceKey, targetKey, member] = args;
    const source = MemberSet.open(db, sourceKey);
    if (source === undefined) return reply.integer(0);
    if (compareSlices(sourceKey, targetKey) === 0) return reply.integer(source.has(member) ? 1 : 0);
    const target = MemberSet.open(db, targetKey);
    if (!source.delete(member)) return reply.integer(0);
    finishRemoval(context, sourceKey, source, "srem");
    if ((target ?? MemberSet.create(db, targetKey)).add(member)) notify("set", "sadd", targetKey);
    reply.integer(1);
  },
});

const scard = command({
  name: "scard",
  summary: "Counts the members of a set.",
  syntax: "key",
  arity: 2,
  keys: firstKeyInspected,
  flags: ["readonly", "fast"],
  run({ db, args, reply }) {
    reply.integer(MemberSet.open(db, args[1])?.size ?? 0);
  },
});

const sismember = command({
  ...scard,
  name: "sismember",
  summary: "Tells whether a set has a member.",
  syntax: "key member",
  arity: 3,
  run({ db, args, reply }) {
    reply.integer(MemberSet.open(db, args[1])?.has(args[2]) ? 1 : 0);
  },
});

const smismember = command({
  ...scard,
  name: "smismember",
  summary: "Tells for each of several members whether a set has it.",
  syntax: "key member [member ...]",
  arity: -3,
  keys: firstKey,
  run({ db, args, reply }) {
    const set = MemberSet.open(db, args[1]);
    reply.array(args.length - 2);
    for (let at = 2; at < args.length; at++) reply.integer(set?.has(args[at]) ? 1 : 0);
  },
});

const smembers = command({
  name: "smembers",
  summary: "Returns every member of a set.",
  syntax: "key",
  arity: 2,
  keys: firstKey,
  flags: ["readonly"],
  run({ db, args, reply, charge }) {
    const set = MemberSet.open(db, args[1]);
    charge(set?.size ?? 0);
    reply.set(set?.size ?? 0);
    set?.forEach((member) => reply.bulk(member));
  },
});

const sscan = command({
  ...smembers,
  name: "sscan",
  summary: "Walks the members of a set a page at a time.",
  syntax: "key cursor [MATCH pattern] [COUNT count]",
  arity: -3,
  run: (context) => scanCollection(context, (db, key) => MemberSet.open(db, key)),
});

export const memberCommands = [sadd, srem, smove, scard, sismember, smismember, smembers, sscan];
