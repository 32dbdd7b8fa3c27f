import { type Args, keywordOf } from "#resp";
import { List } from "#store";
import { command } from "../../context.js";
import { CommandError, syntaxError } from "../../errors.js";
import { firstKey, firstKeyInspected } from "../../key-specs.js";
import { countOf, integerOf } from "../../numbers/index.js";
import { ranksOfIndexes } from "../ranks.js";
import { findAll } from "./search.js";

/** The position that an index names, where negative ones count from the tail. */
export function positionOf(index: number, list: List): number | undefined {
  const position = index < 0 ? list.length + index : index;
  return position >= 0 && position < list.length ? position : undefined;
}

const llen = command({
  name: "llen",
  summary: "Counts the elements of a list.",
  syntax: "key",
  arity: 2,
  keys: firstKeyInspected,
  flags: ["readonly", "fast"],
  run({ db, args, reply }) {
    reply.integer(List.open(db, args[1])?.length ?? 0);
  },
});

const lindex = command({
  name: "lindex",
  summary: "Returns the element at an index of a list.",
  syntax: "key index",
  arity: 3,
  keys: firstKey,
  flags: ["readonly"],
  run({ db, args, reply }) {
    const list = List.open(db, args[1]);
    if (list === undefined) return reply.null();
    const position = positionOf(integerOf(args[2]), list);
    reply.bulkOrNull(position === undefined ? undefined : list.at(position));
  },
});

const lrange = command({
  name: "lrange",
  summary: "Returns the elements of a list between two indexes.",
  syntax: "key start stop",
  arity: 4,
  keys: firstKey,
  flags: ["readonly"],
  run({ db, args, reply, charge }) {
    const start = integerOf(args[2]);
    const stop = integerOf(args[3]);
    const list = List.open(db, args[1]);
    if (list === undefined) return reply.array(0);
    const { first, count } = ranksOfIndexes(start, stop, list.length);
    charge(count);
    reply.array(count);
    const cursor = list.cursor(first);
    for (let left = count; left > 0; left--, cursor.next()) reply.bulk(cursor.field);
  },
});

const RANK_IS_ZERO =
  "ERR RANK can't be zero: use 1 to start from the first match, 2 from the second ... " +
  "or use negative to start from the end of the list";

function parsePositionOptions(args: Args): { rank: number; count?: number; maxLength: number } {
  let rank = 1;
  let count: number | undefined;
  let maxLength = 0;
  for (let at = 3; at < args.length; at += 2) {
    const option = at + 1 < args.length ? keywordOf(args[at]) : "";
    if (option === "rank") rank = integerOf(args[at + 1]);
    else if (option === "count") count = countOf(args[at + 1], "ERR COUNT can't be negative");
    else if (option === "maxlen") maxLength = countOf(args[at + 1], "ERR MAXLEN can't be negative");
    else throw syntaxError();
    if (rank === 0) throw new CommandError(RANK_IS_ZERO);
  }
  return { rank, count, maxLength };
}

const lpos = command({
  name: "lpos",
  summary: "Returns the indexes at which a list holds an element.",
  syntax: "key element [RANK rank] [COUNT matches] [MAXLEN length]",
  arity: -3,
  keys: firstKey,
  flags: ["readonly"],
  run({ db, args, reply, charge }) {
    const { rank, count, maxLength } = parsePositionOptions(args);
    const list = List.open(db, args[1]);
    const search = {
      element: args[2],
      fromTail: rank < 0,
      skip: Math.abs(rank) - 1,
      maxMatches: (count ?? 1) || Infinity,
      maxCompared: maxLength || Infinity,
    };
    const indexes = list === undefined ? [] : findAll(list, search, charge);
    if (count !== undefined) reply.array(indexes.length);
    else if (indexes.length === 0) reply.null();
    for (const index of indexes) reply.integer(index);
  },
});

export const readCommands = [llen, lindex, lrange, lpos];
