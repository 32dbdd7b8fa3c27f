import { List } from "#store";
import { command } from "../../context.js";
import { CommandError, noSuchKeyError } from "../../errors.js";
import { firstKeyWritten } from "../../key-specs.js";
import { integerOf } from "../../numbers/index.js";
import { oneOf } from "../multi-pop.js";
import { ranksOfIndexes } from "../ranks.js";
import { positionOf } from "./read.js";
import { findAll } from "./search.js";

const lset = command({
  name: "lset",
  summary: "Replaces the element at an index of a list.",
  syntax: "key index element",
  arity: 4,
  keys: firstKeyWritten,
  flags: ["write", "denyoom"],
  run({ db, args, reply, notify }) {
    const list = List.open(db, args[1]);
    if (list === undefined) throw noSuchKeyError();
    const position = positionOf(integerOf(args[2]), list);
    if (position === undefined) throw new CommandError("ERR index out of range");
    list.replace(position, args[3]);
    reply.ok();
    notify("list", "lset", args[1]);
  },
});

const linsert = command({
  name: "linsert",
  summary: "Adds an element to a list, next to another.",
  syntax: "key BEFORE|AFTER pivot element",
  arity: 5,
  keys: firstKeyWritten,
  flags: ["write", "denyoom"],
  run({ db, args, reply, notify, charge }) {
    const side = oneOf(args[2], ["before", "after"]);
    const list = List.open(db, args[1]);
    if (list === undefined) return reply.integer(0);
    const pivot = list.indexOf(args[3]);
    charge(pivot < 0 ? list.length : pivot);
    if (pivot < 0) return reply.integer(-1);
    list.insert(side === "before" ? pivot : pivot + 1, args[4]);
    reply.integer(list.length);
    notify("list", "linsert", args[1]);
  },
});

const lrem = command({
  name: "lrem",
  summary: "Removes the elements of a list that equal a given one.",
  syntax: "key count element",
  arity: 4,
  keys: firstKeyWritten,
  flags: ["write"],
  run({ db, args, reply, notify, charge }) {
    const count = integerOf(args[2]);
    const list = List.open(db, args[1]);
    if (list === undefined) return reply.integer(0);
    const search = {
      element: args[3],
      fromTail: count < 0,
      skip: 0,
      maxMatches: Math.abs(count) || Infinity,
      maxCompared: Infinity,
    };
    const indexes = findAll(list, search, charge);
    reply.integer(indexes.length);
    if (indexes.length === 0) return;
    // From the tail, so that the indexes still to come stay true.
    for (const index of search.fromTail ? indexes : indexes.reverse()) list.remove(index, 1);
    notify("list", "lrem", args[1]);
    if (list.deleteIfEmpty()) notify("generic", "del", args[1]);
  },
});

const ltrim = command({
  name: "ltrim",
  summary: "Keeps only the elements of a list between two indexes.",
  syntax: "key start stop",
  arity: 4,
  keys: firstKeyWritten,
  flags: ["write"],
  run({ db, args, reply, notify, charge }) {
    const start = integerOf(args[2]);
    const stop = integerOf(args[3]);
    const list = List.open(db, args[1]);
    reply.ok();
    if (list === undefined) return;
    const { first, count } = ranksOfIndexes(start, stop, list.length);
    charge(list.length - count);
    list.remove(first + count, list.length - first - count);
    list.remove(0, first);
    notify("list", "ltrim", args[1]);
    if (list.deleteIfEmpty()) notify("generic", "del", args[1]);
  },
});

export const editCommands = [lset, linsert, lrem, ltrim];
