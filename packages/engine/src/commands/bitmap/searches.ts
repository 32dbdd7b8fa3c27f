import { isKeyword, lengthOf, type Slice } from "#resp";
import { command } from "../../context.js";
import { CommandError, syntaxError } from "../../errors.js";
import { firstKey } from "../../key-specs.js";
import { type Int64, int64Of } from "../../numbers/index.js";
import { stepsForBytes } from "../generic/weight.js";
import { clampRange, runsBackwardsFromEnd } from "../string/ranges.js";
import { countOnes, findBit } from "./bits.js";

/** The bits in one step of a range's indexes. */
function unitOf(arg: Slice | undefined): number {
  if (arg === undefined || isKeyword(arg, "byte")) return 8;
  if (isKeyword(arg, "bit")) return 1;
  throw syntaxError();
}

function bitRange(value: Slice, start: Int64, end: Int64, unitBits: number): [number, number] {
  const [from, until] = clampRange(start, end, (8 * lengthOf(value)) / unitBits);
  return [from * unitBits, until * unitBits];
}

export const bitcount = command({
  name: "bitcount",
  summary: "Counts the bits of a string that are set.",
  syntax: "key [start end [BYTE|BIT]]",
  arity: -2,
  keys: firstKey,
  flags: ["readonly"],
  run({ db, args, reply, charge }) {
    const value = db.get(args[1]);
    if (value === undefined) return reply.integer(0);
    if (args.length === 3 || args.length > 5) throw syntaxError();
    const [start, end] = args.length > 2 ? [int64Of(args[2]), int64Of(args[3])] : [0, -1];
    if (runsBackwardsFromEnd(start, end)) return reply.integer(0);
    const [from, until] = bitRange(value, start, end, unitOf(args.at(4)));
    charge(stepsForBytes((until - from) / 8));
    reply.integer(countOnes(value, from, until));
  },
});

export const bitpos = command({
  name: "bitpos",
  summary: "Finds the first bit of a string that is set, or clear.",
  syntax: "key bit [start [end [BYTE|BIT]]]",
  arity: -3,
  keys: firstKey,
  flags: ["readonly"],
  run({ db, args, reply, charge }) {
    const bit = int64Of(args[2]);
    if (bit !== 0 && bit !== 1) throw new CommandError("ERR The bit argument must be 1 or 0.");
    const value = db.get(args[1]);
    if (value === undefined) return reply.integer(bit === 1 ? -1 : 0);
    if (args.length > 6) throw syntaxError();
    const start = args.length > 3 ? int64Of(args[3]) : 0;
    const unitBits = unitOf(args.at(5));
    const hasEnd = args.length > 4;
    const [from, until] = bitRange(value, start, hasEnd ? int64Of(args[4]) : -1, unitBits);

    const found = findBit(value, bit, from, until);
    charge(stepsForBytes((found - from) / 8));
    // With no end given, the string counts as followed by zeros.
    const isPadding = bit === 0 && !hasEnd && from < until;
    reply.integer(found < until || isPadding ? found : -1);
  },
});
