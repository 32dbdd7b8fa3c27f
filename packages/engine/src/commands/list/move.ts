import { compareSlices, List, type ListEnd } from "#store";
import { command, type Context } from "../../context.js";
import { keyAt, keysOf } from "../../key-specs.js";
import { timeoutMsOfSeconds } from "../../numbers/index.js";
import { oneOf } from "../multi-pop.js";
import { drop, LIST_ENDS, peek } from "./pop.js";
import { PUSH_EVENTS } from "./push.js";

const sourceAndDestination = keysOf(keyAt(1), keyAt(2, "write"));

/** Says whether the source had an element. */
function move(context: Context, from: ListEnd, to: ListEnd): boolean {
  const { db, args, reply } = context;
  const source = List.open(db, args[1]);
  if (source === undefined) {
    reply.null();
    return false;
  }
  const existing = compareSlices(args[1], args[2]) === 0 ? source : List.open(db, args[2]);
  const element = peek(source, from);
  reply.bulk(element);
  // Pushing first keeps a list of one element, and its TTL, when it is its own destination.
  (existing ?? List.create(db, args[2])).push(to, element);
  context.notify("list", PUSH_EVENTS[to], args[2]);
  drop(context, args[1], source, from);
  return true;
}

function moveOrWait(context: Context, from: ListEnd, to: ListEnd): void {
  const { args } = context;
  const timeoutMs = timeoutMsOfSeconds(args[args.length - 1]);
  if (!move(context, from, to)) context.block({ keys: [args[1]], type: "list", timeoutMs });
}

const lmove = command({
  name: "lmove",
  summary: "Moves an element from an end of one list to an end of another.",
  syntax: "source destination LEFT|RIGHT LEFT|RIGHT",
  arity: 5,
  keys: sourceAndDestination,
  flags: ["write", "denyoom"],
  run(context) {
    move(context, oneOf(context.args[3], LIST_ENDS), oneOf(context.args[4], LIST_ENDS));
  },
});

const blmove = command({
  name: "blmove",
  summary: "Moves an element from an end of one list to an end of another, or waits for one.",
  syntax: "source destination LEFT|RIGHT LEFT|RIGHT timeout",
  arity: 6,
  keys: sourceAndDestination,
  flags: ["write", "denyoom", "noscript", "blocking"],
  run(context) {
    moveOrWait(context, oneOf(context.args[3], LIST_ENDS), oneOf(context.args[4], LIST_ENDS));
  },
});

const rpoplpush = command({
  name: "rpoplpush",
  summary: "Moves the last element of one list to the head of another.",
  syntax: "source destination",
  arity: 3,
  keys: sourceAndDestination,
  flags: ["write", "denyoom"],
  run(context) {
    move(context, "right", "left");
  },
});

const brpoplpush = command({
  name: "brpoplpush",
  summary: "Moves the last element of one list to the head of another, or waits for one.",
  syntax: "source destination timeout",
  arity: 4,
  keys: sourceAndDestination,
  flags: ["write", "denyoom", "noscript", "blocking"],
  run(context) {
    moveOrWait(context, "right", "left");
  },
});

export const moveCommands = [lmove, blmove, rpoplpush, brpoplpush];
