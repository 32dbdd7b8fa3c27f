import { type Args, keywordOf } from "#resp";
import { SortedSet } from "#store";
import type { CommandDefinition } from "../../command.js";
import { command, type Context } from "../../context.js";
import { CommandError, syntaxError } from "../../errors.js";
import { firstKey, keyAt, keysOf } from "../../key-specs.js";
import { integerOf } from "../../numbers/index.js";
import { MemberBatch } from "../member-batch.js";
import { NO_RANKS, type Ranks } from "../ranks.js";
import { type Interval, intervalOf, type Measure } from "./interval.js";
import { eachMember, layoutOf, storeMembers, writeMembers } from "./results.js";

/** What a command's name settles. Its options may choose the rest. */
interface Form {
  readonly measure?: Measure;
  readonly descending?: boolean;
  readonly stores?: boolean;
}

interface Query {
  readonly descending: boolean;
  readonly withScores: boolean;
  readonly select: Interval;
}

/** `at` is the position of the first end of the interval. */
function parseQuery(args: Args, at: number, form: Form): Query {
  let { measure, descending } = form;
  let withScores = false;
  let offset = 0;
  let limit = -1;
  for (let i = at + 2; i < args.length; i++) {
    const option = keywordOf(args[i]);
    if (option === "withscores" && !form.stores) withScores = true;
    else if (option === "rev" && descending === undefined) descending = true;
    else if (option === "byscore" && measure === undefined) measure = "score";
    else if (option === "bylex" && measure === undefined) measure = "lex";
    else if (option === "limit" && i + 2 < args.length) {
      offset = integerOf(args[++i]);
      limit = integerOf(args[++i]);
    } else throw syntaxError();
  }
  measure ??= "rank";
  descending ??= false;
  checkOptions(measure, limit, withScores);
  if (measure === "rank") {
    const interval = intervalOf(measure, args[at], args[at + 1]);
    const select: Interval = (set) => (descending ? mirror(interval(set), set) : interval(set));
    return { descending, withScores, select };
  }
  const [min, max] = descending ? [args[at + 1], args[at]] : [args[at], args[at + 1]];
  const interval = intervalOf(measure, min, max);
  return {
    descending,
    withScores,
    select: (set) => page(interval(set), offset, limit, descending),
  };
}

function checkOptions(measure: Measure, limit: number, withScores: boolean): void {
  if (limit !== -1 && measure === "rank") {
    throw new CommandError(
      "ERR syntax error, LIMIT is only supported in combination with either BYSCORE or BYLEX",
    );
  }
  if (withScores && measure === "lex") {
    throw new CommandError("ERR syntax error, WITHSCORES not supported in combination with BYLEX");
  }
}

/** The same ranks, counted from the highest score. */
function mirror({ first, count }: Ranks, set: SortedSet): Ranks {
  return { first: set.size - first - count, count };
}

/** A negative limit is no limit, and a negative offset selects nothing. */
function page(ranks: Ranks, offset: number, limit: number, descending: boolean): Ranks {
  if (offset < 0 || offset >= ranks.count) return NO_RANKS;
  const count = Math.min(ranks.count - offset, limit < 0 ? Infinity : limit);
  return { first: ranks.first + (descending ? ranks.count - offset - count : offset), count };
}

function range(
  name: string,
  summary: string,
  syntax: string,
  form: Form,
): CommandDefinition<Context> {
  return command({
    name,
    summary,
    syntax,
    arity: -4,
    keys: firstKey,
    flags: ["readonly"],
    run(context) {
      const { db, args, reply } = context;
      const { descending, withScores, select } = parseQuery(args, 2, form);
      const set = SortedSet.open(db, args[1]);
      if (set === undefined) return reply.array(0);
      writeMembers(context, set, select(set), descending, layoutOf(reply, withScores));
    },
  });
}

const zrangestore = command({
  name: "zrangestore",
  summary: "Stores a range of a sorted set in another key.",
  syntax: "destination source start stop [BYSCORE|BYLEX] [REV] [LIMIT offset count]",
  arity: -5,
  keys: keysOf(keyAt(1, "write"), keyAt(2, "read")),
  flags: ["write", "denyoom"],
  run(context) {
    const { db, args } = context;
    const { select } = parseQuery(args, 3, { stores: true });
    const set = SortedSet.open(db, args[2]);
    const batch = new MemberBatch();
    if (set !== undefined) {
      eachMember(context, set, select(set), false, (member, score) => batch.add(member, score));
    }
    storeMembers(context, args[1], batch, "zrangestore");
  },
});

export const rangeCommands = [
  range(
    "zrange",
    "Returns the members of a sorted set between two ranks, scores or members.",
    "key start stop [BYSCORE|BYLEX] [REV] [LIMIT offset count] [WITHSCORES]",
    {},
  ),
  range(
    "zrevrange",
    "Returns the members between two ranks, counted from the highest score.",
    "key start stop [WITHSCORES]",
    { measure: "rank", descending: true },
  ),
  range(
    "zrangebyscore",
    "Returns the members between two scores.",
    "key min max [WITHSCORES] [LIMIT offset count]",
    { measure: "score", descending: false },
  ),
  range(
    "zrevrangebyscore",
    "Returns the members between two scores, highest first.",
    "key max min [WITHSCORES] [LIMIT offset count]",
    { measure: "score", descending: true },
  ),
  range(
    "zrangebylex",
    "Returns the members between two strings, in a set of equal scores.",
    "key min max [LIMIT offset count]",
    { measure: "lex", descending: false },
  ),
  range(
    "zrevrangebylex",
    "Returns the members between two strings, in a set of equal scores, last first.",
    "key max min [LIMIT offset count]",
    { measure: "lex", descending: true },
  ),
  zrangestore,
];
