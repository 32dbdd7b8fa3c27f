import type { Slice } from "#resp";
import { List, type ListEnd } from "#store";
import type { CommandDefinition } from "../../command.js";
import { command, type Context } from "../../context.js";
import { arityError } from "../../errors.js";
import { firstKey, keyRange } from "../../key-specs.js";
import { countOf, timeoutMsOfSeconds } from "../../numbers/index.js";
import { multiPopCommands, popFromFirst, type Poppable } from "../multi-pop.js";

export const LIST_ENDS = ["left", "right"] as const;
const POP_EVENTS = { left: "lpop", right: "rpop" } as const;
const PLACES = { left: "first", right: "last" } as const;

const LISTS: Poppable<List, ListEnd> = {
  type: "list",
  noun: "list",
  ends: LIST_ENDS,
  open: (db, key) => List.open(db, key),
  popMany,
};

export function peek(list: List, end: ListEnd): Slice {
  return list.at(end === "left" ? 0 : list.length - 1);
}

/** Removes elements at one end, and the key with the last of them. */
export function drop({ notify }: Context, key: Slice, list: List, end: ListEnd, count = 1): void {
  list.remove(end === "left" ? 0 : list.length - count, count);
  notify("list", POP_EVENTS[end], key);
  if (list.deleteIfEmpty()) notify("generic", "del", key);
}

function popMany(context: Context, key: Slice, list: List, end: ListEnd, wanted: number): void {
  const count = Math.min(wanted, list.length);
  context.charge(count);
  context.reply.array(count);
  if (count === 0) return;
  const cursor = list.cursor(end === "left" ? 0 : list.length - 1);
  for (let left = count; left > 0; left--) {
    context.reply.bulk(cursor.field);
    if (end === "left") cursor.next();
    else cursor.previous();
  }
  drop(context, key, list, end, count);
}

function pop(end: ListEnd): CommandDefinition<Context> {
  return command({
    name: POP_EVENTS[end],
    summary: `Removes and returns the ${PLACES[end]} elements of a list.`,
    syntax: "key [count]",
    arity: -2,
    keys: firstKey,
    flags: ["write", "fast"],
    run(context) {
      const { db, args, reply } = context;
      if (args.length > 3) throw arityError(POP_EVENTS[end]);
      const count = args.length === 3 ? countOf(args[2]) : undefined;
      const list = List.open(db, args[1]);
      if (list === undefined) return count === undefined ? reply.null() : reply.nullArray();
      if (count !== undefined) return popMany(context, args[1], list, end, count);
      reply.bulk(peek(list, end));
      drop(context, args[1], list, end);
    },
  });
}

function blockingPop(end: ListEnd): CommandDefinition<Context> {
  return command({
    name: `b${POP_EVENTS[end]}`,
    summary: `Removes and returns the ${PLACES[end]} element of one of the lists, or waits for one.`,
    syntax: "key [key ...] timeout",
    arity: -3,
    keys: keyRange(1, -2),
    flags: ["write", "noscript", "blocking"],
    run(context) {
      const { args, reply } = context;
      const timeoutMs = timeoutMsOfSeconds(args[args.length - 1]);
      popFromFirst(context, LISTS, args.slice(1, -1), timeoutMs, (key, list) => {
        reply.array(2);
        reply.bulk(key);
        reply.bulk(peek(list, end));
        drop(context, key, list, end);
      });
    },
  });
}

export const popCommands = [
  ...LIST_ENDS.map(pop),
  ...LIST_ENDS.map(blockingPop),
  ...multiPopCommands("lmpop", LISTS),
];
