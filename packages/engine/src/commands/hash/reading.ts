import { lengthOf } from "#resp";
import { Hash, type MemberVisitor } from "#store";
import { command, type Context } from "../../context.js";
import { firstKey, firstKeyInspected } from "../../key-specs.js";
import { pickRanks, pickRequestOf } from "../generic/picks.js";
import { scanCollection } from "../generic/scan.js";
import { hashToRead } from "./access.js";

const hget = command({
  name: "hget",
  summary: "Returns the value of a field.",
  syntax: "key field",
  arity: 3,
  keys: firstKey,
  flags: ["readonly", "fast"],
  run({ db, args, reply }) {
    reply.bulkOrNull(Hash.open(db, args[1])?.get(args[2]));
  },
});

const hmget = command({
  ...hget,
  name: "hmget",
  summary: "Returns the values of several fields.",
  syntax: "key field [field ...]",
  arity: -3,
  run({ db, args, reply }) {
    const hash = Hash.open(db, args[1]);
    reply.array(args.length - 2);
    for (let at = 2; at < args.length; at++) reply.bulkOrNull(hash?.get(args[at]));
  },
});

const hexists = command({
  ...hget,
  name: "hexists",
  summary: "Tells whether a field exists.",
  keys: firstKeyInspected,
  run({ db, args, reply }) {
    reply.integer(Hash.open(db, args[1])?.get(args[2]) === undefined ? 0 : 1);
  },
});

const hstrlen = command({
  ...hexists,
  name: "hstrlen",
  summary: "Returns the length of a field's value.",
  run({ db, args, reply }) {
    const value = Hash.open(db, args[1])?.get(args[2]);
    reply.integer(value === undefined ? 0 : lengthOf(value));
  },
});

const hlen = command({
  ...hexists,
  name: "hlen",
  summary: "Counts the fields of a hash.",
  syntax: "key",
  arity: 2,
  run({ db, args, reply }) {
    reply.integer(Hash.open(db, args[1])?.size ?? 0);
  },
});

function writeAll(context: Context, kind: "array" | "map", write: MemberVisitor): void {
  const hash = Hash.open(context.db, context.args[1]);
  const size = hash?.size ?? 0;
  context.charge(size);
  context.reply[kind](size);
  hash?.forEach(write);
}

const hgetall = command({
  name: "hgetall",
  summary: "Returns every field of a hash, with its value.",
  syntax: "key",
  arity: 2,
  keys: firstKey,
  flags: ["readonly"],
  run(context) {
    writeAll(context, "map", (field, value) => {
      context.reply.bulk(field);
      context.reply.bulk(value);
    });
  },
});

const hkeys = command({
  ...hgetall,
  name: "hkeys",
  summary: "Returns every field of a hash.",
  run: (context) => writeAll(context, "array", (field) => context.reply.bulk(field)),
});

const hvals = command({
  ...hgetall,
  name: "hvals",
  summary: "Returns every value of a hash.",
  run: (context) => writeAll(context, "array", (_field, value) => context.reply.bulk(value)),
});

const hscan = command({
  ...hgetall,
  name: "hscan",
  summary: "Walks the fields of a hash a page at a time.",
  syntax: "key cursor [MATCH pattern] [COUNT count]",
  arity: -3,
  run: (context) => scanCollection(context, hashToRead, (reply, value) => reply.bulk(value)),
});

const hrandfield = command({
  ...hgetall,
  name: "hrandfield",
  summary: "Returns random fields of a hash; a negative count allows repeats.",
  syntax: "key [count [WITHVALUES]]",
  arity: -2,
  run(context) {
    const { db, args, reply, random } = context;
    if (args.length > 2) return writeRandomFields(context);
    const hash = hashToRead(db, args[1]);
    reply.bulkOrNull(hash?.byRank()(random.below(hash.size)).field);
  },
});

function writeRandomFields(context: Context): void {
  const { db, args, reply } = context;
  const { count, withValues } = pickRequestOf(args, "withvalues");
  const hash = hashToRead(db, args[1]);
  if (hash === undefined) return reply.array(0);

  const ranks = pickRanks(context, hash.size, count);
  const entryAt = hash.byRank();
  reply.array(withValues && reply.protocol === 2 ? 2 * ranks.length : ranks.length);
  for (const rank of ranks) {
    const { field, value } = entryAt(rank);
    if (withValues && reply.protocol === 3) reply.array(2);
    reply.bulk(field);
    if (withValues) reply.bulk(value);
  }
}

export const readingCommands = [
  ...[hget, hmget, hexists, hstrlen, hlen],
  ...[hgetall, hkeys, hvals, hscan, hrandfield],
];
