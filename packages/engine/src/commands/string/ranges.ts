import { copyBytes, lengthOf, type Slice } from "#resp";
import { type Database, NO_BYTES } from "#store";
import { command, type Context } from "../../context.js";
import { CommandError } from "../../errors.js";
import { firstKey, firstKeyInspected, firstKeyWritten } from "../../key-specs.js";
import { type Int64, int64Of, integerOf } from "../../numbers/index.js";
import { stepsForBytes } from "../generic/weight.js";

/** A string's bytes; a missing key has none. */
export function stringAt(db: Database, key: Slice): Slice {
  return db.get(key) ?? NO_BYTES;
}

/** The writable bytes of a string that is `length` long, padded with zeros to `minLength`. */
export function growString(context: Context, key: Slice, length: number, minLength: number): Slice {
  if (minLength > length) {
    if (minLength > context.maxValueBytes) {
      throw new CommandError("ERR string exceeds maximum allowed size (proto-max-bulk-len)");
    }
    context.charge(stepsForBytes(minLength - length));
  }
  return context.db.edit(key, minLength);
}

/**
 * An inclusive range of a string, as `[from, until)`. Negative indexes count from the end, and one
 * that falls before the start means the first element: unlike in a list, even for the range's end.
 */
export function clampRange(start: Int64, end: Int64, length: number): [number, number] {
  const position = (index: Int64): number => Math.max(0, Number(index) + (index < 0 ? length : 0));
  const until = Math.min(position(end) + 1, length);
  return [Math.min(position(start), until), until];
}

/** Such a range is empty, though clamping could bring both ends to the first element. */
export function runsBackwardsFromEnd(start: Int64, end: Int64): boolean {
  return start < 0 && start > end;
}

function overwrite(context: Context, length: number, offset: number, part: Slice): number {
  const value = growString(context, context.args[1], length, offset + lengthOf(part));
  copyBytes(part.buffer, part.start, part.end, value.buffer, value.start + offset);
  return lengthOf(value);
}

const strlen = command({
  name: "strlen",
  summary: "Returns the length of a string.",
  syntax: "key",
  arity: 2,
  keys: firstKeyInspected,
  flags: ["readonly", "fast"],
  run({ db, args, reply }) {
    reply.integer(lengthOf(stringAt(db, args[1])));
  },
});

const append = command({
  name: "append",
  summary: "Appends to a string, creating it if need be.",
  syntax: "key value",
  arity: 3,
  keys: firstKeyWritten,
  flags: ["write", "denyoom", "fast"],
  run(context) {
    const { db, args, reply, notify } = context;
    const length = lengthOf(stringAt(db, args[1]));
    reply.integer(overwrite(context, length, length, args[2]));
    notify("string", "append", args[1]);
  },
});

const setrange = command({
  name: "setrange",
  summary: "Overwrites part of a string, padding it with zeros if need be.",
  syntax: "key offset value",
  arity: 4,
  keys: firstKeyWritten,
  flags: ["write", "denyoom"],
  run(context) {
    const { db, args, reply, notify } = context;
    const offset = integerOf(args[2]);
    if (offset < 0) throw new CommandError("ERR offset is out of range");
    const length = lengthOf(stringAt(db, args[1]));
    if (lengthOf(args[3]) === 0) return reply.integer(length);
    reply.integer(overwrite(context, length, offset, args[3]));
    notify("string", "setrange", args[1]);
  },
});

const getrange = command({
  name: "getrange",
  summary: "Returns part of a string.",
  syntax: "key start end",
  arity: 4,
  keys: firstKey,
  flags: ["readonly"],
  run({ db, args, reply }) {
    const start = int64Of(args[2]);
    const end = int64Of(args[3]);
    const value = stringAt(db, args[1]);
    if (runsBackwardsFromEnd(start, end)) return reply.bulk(NO_BYTES);
    const [from, until] = clampRange(start, end, lengthOf(value));
    reply.bulkRange(value.buffer, value.start + from, value.start + until);
  },
});

const substr = command({ ...getrange, name: "substr", summary: "The old name of GETRANGE." });

export const rangeCommands = [strlen, append, setrange, getrange, substr];
