import { keywordOf, type Slice } from "#resp";
import { type Database, MemberSet, SortedSet } from "#store";
import type { CommandDefinition } from "../../command.js";
import { command, type Context } from "../../context.js";
import { CommandError, syntaxError } from "../../errors.js";
import { countedKeys, keyAt, keysOf } from "../../key-specs.js";
import { countOf, doubleOf, integerOf } from "../../numbers/index.js";
import { oneOf } from "../multi-pop.js";
import {
  type Aggregate,
  AGGREGATES,
  difference,
  intersection,
  type Source,
  union,
} from "./algebra.js";
import { beginMembers, layoutOf, storeMembers, writeMember } from "./results.js";

const WEIGHING = ["weights", "aggregate"];
const WEIGHING_SYNTAX = " [WEIGHTS weight [weight ...]] [AGGREGATE SUM|MIN|MAX]";

const OPERATIONS = [
  { name: "zunion", noun: "union", combine: union, weighs: true },
  { name: "zinter", noun: "intersection", combine: intersection, weighs: true },
  { name: "zdiff", noun: "difference", combine: difference, weighs: false },
] as const;
type Operation = (typeof OPERATIONS)[number];

interface Request {
  readonly sources: Source[];
  aggregate: Aggregate;
  withScores: boolean;
  limit: number;
}

function sourceAt(db: Database, key: Slice): Source {
  const plain = db.typeOf(key) === "set" ? MemberSet.open(db, key) : undefined;
  if (plain !== undefined) {
    return {
      size: plain.size,
      weight: 1,
      scoreOf: (member) => (plain.has(member) ? 1 : undefined),
      *members() {
        for (let rank = 0; rank < plain.size; rank++)
          yield { member: { ...plain.at(rank) }, score: 1 };
      },
    };
  }
  const set = SortedSet.open(db, key);
  return {
    size: set?.size ?? 0,
    weight: 1,
    scoreOf: (member) => set?.scoreOf(member),
    members: () => set ?? [],
  };
}

/** Reads `numkeys` at `at`, then the keys, then any of the `allowed` options. */
function parseRequest({ db, args }: Context, name: string, at: number, allowed: string[]): Request {
  const count = integerOf(args[at++]);
  if (count < 1) throw new CommandError(`ERR at least 1 input key is needed for '${name}' command`);
  if (at + count > args.length) throw syntaxError();
  const sources = args.slice(at, at + count).map((key) => sourceAt(db, key));
  const request: Request = {
    sources,
    aggregate: AGGREGATES.sum,
    withScores: false,
    limit: Infinity,
  };
  for (at += count; at < args.length;) {
    const option = keywordOf(args[at++]);
    const left = args.length - at;
    if (!allowed.includes(option)) throw syntaxError();
    if (option === "withscores") request.withScores = true;
    else if (option === "weights" && left >= count) {
      for (const source of sources) {
        source.weight = doubleOf(args[at++], "ERR weight value is not a float");
      }
    } else if (option === "aggregate" && left > 0) {
      request.aggregate = AGGREGATES[oneOf(args[at++], ["sum", "min", "max"])];
    } else if (option === "limit" && left > 0) {
      request.limit = countOf(args[at++], "ERR LIMIT can't be negative") || Infinity;
    } else throw syntaxError();
  }
  return request;
}

function returning({ name, noun, combine, weighs }: Operation): CommandDefinition<Context> {
  const allowed = [...(weighs ? WEIGHING : []), "withscores"];
  return command({
    name,
    summary: `Returns the ${noun} of sorted sets.`,
    syntax: `numkeys key [key ...]${weighs ? WEIGHING_SYNTAX : ""} [WITHSCORES]`,
    arity: -3,
    keys: countedKeys(1),
    flags: ["readonly"],
    run(context) {
      const { reply } = context;
      const { sources, aggregate, withScores } = parseRequest(context, name, 1, allowed);
      const batch = combine(context, sources, aggregate);
      const layout = layoutOf(reply, withScores);
      beginMembers(reply, layout, batch.size);
      for (const index of batch.indexes().sort(batch.compare)) {
        writeMember(reply, layout, batch.member(index), batch.scores[index]);
      }
    },
  });
}

function storing({ name: stem, noun, combine, weighs }: Operation): CommandDefinition<Context> {
  const name = `${stem}store`;
  return command({
    name,
    summary: `Stores the ${noun} of sorted sets in a key.`,
    syntax: `destination numkeys key [key ...]${weighs ? WEIGHING_SYNTAX : ""}`,
    arity: -4,
    keys: keysOf(keyAt(1, "write"), countedKeys(2, "read")),
    flags: ["write", "denyoom"],
    run(context) {
      const { sources, aggregate } = parseRequest(context, name, 2, weighs ? WEIGHING : []);
      storeMembers(context, context.args[1], combine(context, sources, aggregate), name);
    },
  });
}

const zintercard = command({
  name: "zintercard",
  summary: "Counts the members that are in all of some sorted sets.",
  syntax: "numkeys key [key ...] [LIMIT limit]",
  arity: -3,
  keys: countedKeys(1),
  flags: ["readonly"],
  run(context) {
    const { sources, aggregate, limit } = parseRequest(context, "zintercard", 1, ["limit"]);
    context.reply.integer(intersection(context, sources, aggregate, limit).size);
  },
});

export const combineCommands = [
  ...OPERATIONS.map(returning),
  ...OPERATIONS.map(storing),
  zintercard,
];
