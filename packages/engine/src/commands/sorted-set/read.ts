import { formatDouble, type ReplyWriter } from "#resp";
import { readScore, SortedSet } from "#store";
import type { CommandDefinition } from "../../command.js";
import { command, type Context } from "../../context.js";
import { firstKey, firstKeyInspected } from "../../key-specs.js";
import { pickRanks, pickRequestOf } from "../generic/picks.js";
import { scanCollection } from "../generic/scan.js";
import { intervalOf } from "./interval.js";
import { beginMembers, layoutOf, writeMember } from "./results.js";

function writeScore(reply: ReplyWriter, score: number | undefined): void {
  if (score === undefined) reply.null();
  else reply.double(score);
}

const zcard = command({
  name: "zcard",
  summary: "Counts the members of a sorted set.",
  syntax: "key",
  arity: 2,
  keys: firstKeyInspected,
  flags: ["readonly", "fast"],
  run({ db, args, reply }) {
    reply.integer(SortedSet.open(db, args[1])?.size ?? 0);
  },
});

const zscore = command({
  name: "zscore",
  summary: "Returns the score of a member.",
  syntax: "key member",
  arity: 3,
  keys: firstKey,
  flags: ["readonly", "fast"],
  run({ db, args, reply }) {
    writeScore(reply, SortedSet.open(db, args[1])?.scoreOf(args[2]));
  },
});

const zmscore = command({
  name: "zmscore",
  summary: "Returns the scores of members.",
  syntax: "key member [member ...]",
  arity: -3,
  keys: firstKey,
  flags: ["readonly", "fast"],
  run({ db, args, reply }) {
    const set = SortedSet.open(db, args[1]);
    reply.array(args.length - 2);
    for (let i = 2; i < args.length; i++) writeScore(reply, set?.scoreOf(args[i]));
  },
});

function rank(name: string, descending: boolean): CommandDefinition<Context> {
  return command({
    name,
    summary: `Returns a member's rank, counted from the ${descending ? "highest" : "lowest"} score.`,
    syntax: "key member",
    arity: 3,
    keys: firstKey,
    flags: ["readonly", "fast"],
    run({ db, args, reply }) {
      const set = SortedSet.open(db, args[1]);
      const below = set?.rankOf(args[2]);
      if (set === undefined || below === undefined) return reply.null();
      reply.integer(descending ? set.size - 1 - below : below);
    },
  });
}

function count(name: string, measure: "score" | "lex", ends: string): CommandDefinition<Context> {
  return command({
    name,
    summary: `Counts the members of a sorted set between two ${ends}.`,
    syntax: "key min max",
    arity: 4,
    keys: firstKey,
    flags: ["readonly", "fast"],
    run({ db, args, reply }) {
      const interval = intervalOf(measure, args[2], args[3]);
      const set = SortedSet.open(db, args[1]);
      reply.integer(set === undefined ? 0 : interval(set).count);
    },
  });
}

const zrandmember = command({
  name: "zrandmember",
  summary: "Returns random members of a sorted set.",
  syntax: "key [count [WITHSCORES]]",
  arity: -2,
  keys: firstKey,
  flags: ["readonly"],
  run(context) {
    const { db, args, reply } = context;
    if (args.length === 2) {
      const set = SortedSet.open(db, args[1]);
      return reply.bulkOrNull(set?.at(context.random.below(set.size)).member);
    }
    const { count, withValues } = pickRequestOf(args, "withscores");
    const set = SortedSet.open(db, args[1]);
    if (set === undefined) return reply.array(0);
    const ranks = pickRanks(context, set.size, count);
    const layout = layoutOf(reply, withValues);
    beginMembers(reply, layout, ranks.length);
    for (const picked of ranks) {
      const { member, score } = set.at(picked);
      writeMember(reply, layout, member, score);
    }
  },
});

const zscan = command({
  name: "zscan",
  summary: "Iterates over the members and scores of a sorted set.",
  syntax: "key cursor [MATCH pattern] [COUNT count]",
  arity: -3,
  keys: firstKey,
  flags: ["readonly"],
  run(context) {
    scanCollection(
      context,
      (db, key) => SortedSet.open(db, key),
      (reply, score) => reply.latin1(formatDouble(readScore(score))),
    );
  },
});

export const readCommands = [
  zcard,
  zscore,
  zmscore,
  rank("zrank", false),
  rank("zrevrank", true),
  count("zcount", "score", "scores"),
  count("zlexcount", "lex", "strings"),
  zrandmember,
  zscan,
];
