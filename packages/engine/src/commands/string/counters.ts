import { lengthOf, sliceOfLatin1 } from "#resp";
import { KEEP_DEADLINE } from "#store";
import { command, type Context } from "../../context.js";
import { CommandError } from "../../errors.js";
import { firstKey } from "../../key-specs.js";
import {
  addInt64,
  addLongDoubles,
  formatLongDouble,
  type Int64,
  INT64_MIN,
  int64Of,
  LONG_DOUBLE_ZERO,
  type LongDouble,
  longDoubleOf,
  printedLength,
  printInteger,
} from "../../numbers/index.js";

/** Exact arithmetic on big integers, in steps of a script's budget. */
export const FLOAT_INCREMENT_STEPS = 100;

export function incremented(value: Int64, increment: Int64): Int64 {
  const sum = addInt64(value, increment);
  if (sum === undefined) throw new CommandError("ERR increment or decrement would overflow");
  return sum;
}

/** The sum as it is stored and answered. */
export function incrementedFloat(value: LongDouble, increment: LongDouble): string {
  const sum = addLongDoubles(value, increment);
  if (sum === undefined) throw new CommandError("ERR increment would produce NaN or Infinity");
  return formatLongDouble(sum);
}

function incrementBy({ db, args, reply, notify }: Context, increment: Int64): void {
  const key = args[1];
  const stored = db.get(key);
  const sum = incremented(stored === undefined ? 0 : int64Of(stored), increment);
  // A counter seldom changes its length, so its digits are nearly always rewritten in place.
  if (typeof sum === "number" && (stored === undefined || lengthOf(stored) <= printedLength(sum))) {
    printInteger(sum, db.edit(key, printedLength(sum)));
  } else {
    db.set(key, sliceOfLatin1(String(sum)), KEEP_DEADLINE);
  }
  notify("string", "incrby", key);
  reply.integer(sum);
}

const incr = command({
  name: "incr",
  summary: "Adds one to an integer; a missing key counts as 0.",
  syntax: "key",
  arity: 2,
  keys: firstKey,
  flags: ["write", "denyoom", "fast"],
  run: (context) => incrementBy(context, 1),
});

const decr = command({
  ...incr,
  name: "decr",
  summary: "Subtracts one from an integer; a missing key counts as 0.",
  run: (context) => incrementBy(context, -1),
});

const incrby = command({
  ...incr,
  name: "incrby",
  summary: "Adds to an integer; a missing key counts as 0.",
  syntax: "key increment",
  arity: 3,
  run: (context) => incrementBy(context, int64Of(context.args[2])),
});

const decrby = command({
  ...incrby,
  name: "decrby",
  summary: "Subtracts from an integer; a missing key counts as 0.",
  syntax: "key decrement",
  run(context) {
    const decrement = int64Of(context.args[2]);
    if (decrement === INT64_MIN) throw new CommandError("ERR decrement would overflow");
    incrementBy(context, -decrement);
  },
});

const incrbyfloat = command({
  ...incrby,
  name: "incrbyfloat",
  summary: "Adds to a floating-point number; a missing key counts as 0.",
  run({ db, args, reply, notify, charge }) {
    charge(FLOAT_INCREMENT_STEPS);
    const stored = db.get(args[1]);
    const value = stored === undefined ? LONG_DOUBLE_ZERO : longDoubleOf(stored);
    const sum = sliceOfLatin1(incrementedFloat(value, longDoubleOf(args[2])));
    db.set(args[1], sum, KEEP_DEADLINE);
    notify("string", "incrbyfloat", args[1]);
    reply.bulk(sum);
  },
});

export const counterCommands = [incr, decr, incrby, decrby, incrbyfloat];
