import type { Slice } from "#resp";
import { SortedSet } from "#store";
import type { CommandDefinition } from "../../command.js";
import { command, type Context } from "../../context.js";
import { syntaxError } from "../../errors.js";
import { firstKey, keyRange } from "../../key-specs.js";
import { countOf, timeoutMsOfSeconds } from "../../numbers/index.js";
import { multiPopCommands, popFromFirst, type Poppable } from "../multi-pop.js";
import {
  beginMembers,
  eachMember,
  finishRemoval,
  type Layout,
  layoutOf,
  writeMember,
} from "./results.js";

const ENDS = ["min", "max"] as const;
type End = (typeof ENDS)[number];
const SCORES = { min: "lowest", max: "highest" } as const;

const SORTED_SETS: Poppable<SortedSet, End> = {
  type: "zset",
  noun: "sorted set",
  ends: ENDS,
  open: (db, key) => SortedSet.open(db, key),
  popMany(context, key, set, end, wanted) {
    const count = Math.min(wanted, set.size);
    context.reply.array(count);
    take(context, key, set, end, count, "pairs");
  },
};

/** Writes the members without a header, and removes them. */
function take(
  context: Context,
  key: Slice,
  set: SortedSet,
  end: End,
  count: number,
  layout: Layout,
): void {
  const first = end === "min" ? 0 : set.size - count;
  eachMember(context, set, { first, count }, end === "max", (member, score) =>
    writeMember(context.reply, layout, member, score),
  );
  set.removeRange(first, count);
  finishRemoval(context, key, set, `zpop${end}`);
}

function pop(end: End): CommandDefinition<Context> {
  return command({
    name: `zpop${end}`,
    summary: `Removes and returns the members with the ${SCORES[end]} scores.`,
    syntax: "key [count]",
    arity: -2,
    keys: firstKey,
    flags: ["write", "fast"],
    run(context) {
      const { db, args, reply } = context;
      if (args.length > 3) throw syntaxError();
      const wanted = args.length === 3 ? countOf(args[2]) : 1;
      const set = SortedSet.open(db, args[1]);
      if (set === undefined || wanted === 0) return reply.array(0);
      const count = Math.min(wanted, set.size);
      const layout = args.length === 3 ? layoutOf(reply, true) : "flat";
      beginMembers(reply, layout, count);
      take(context, args[1], set, end, count, layout);
    },
  });
}

function blockingPop(end: End): CommandDefinition<Context> {
  return command({
    name: `bzpop${end}`,
    summary: `Removes and returns the member with the ${SCORES[end]} score, or waits for one.`,
    syntax: "key [key ...] timeout",
    arity: -3,
    keys: keyRange(1, -2),
    flags: ["write", "noscript", "blocking", "fast"],
    run(context) {
      const { args, reply } = context;
      const timeoutMs = timeoutMsOfSeconds(args[args.length - 1]);
      popFromFirst(context, SORTED_SETS, args.slice(1, -1), timeoutMs, (key, set) => {
        reply.array(3);
        reply.bulk(key);
        take(context, key, set, end, 1, "flat");
      });
    },
  });
}

export const popCommands = [
  ...ENDS.map(pop),
  ...ENDS.map(blockingPop),
  ...multiPopCommands("zmpop", SORTED_SETS),
];
