import { latin1Of, lengthOf, type Slice, sliceOfLatin1 } from "#resp";
import type { SortedSet } from "#store";
import { CommandError } from "../../errors.js";
import { DECIMAL_FLOAT, LONGEST_FLOAT_BYTES } from "../../numbers/float-text.js";
import { integerOf, parseDouble } from "../../numbers/index.js";
import { type Ranks, ranksBetween, ranksOfIndexes } from "../ranks.js";

/** What the two ends of an interval are. */
export type Measure = "rank" | "score" | "lex";

/** Finds the members that lie in an interval. */
export type Interval = (set: SortedSet) => Ranks;

/** Counts the members that come before one end of an interval. */
type Cut = (set: SortedSet) => number;

const OPEN = 0x28;
const CLOSED = 0x5b;
const PLUS = 0x2b;
const MINUS = 0x2d;

export function intervalOf(measure: Measure, min: Slice, max: Slice): Interval {
  if (measure === "rank") {
    const start = integerOf(min);
    const stop = integerOf(max);
    return (set) => ranksOfIndexes(start, stop, set.size);
  }
  const cutOf = measure === "score" ? scoreCut : lexCut;
  const lower = cutOf(min, false);
  const upper = cutOf(max, true);
  return (set) => ranksBetween(lower(set), upper(set));
}

function scoreCut(arg: Slice, isUpper: boolean): Cut {
  const isOpen = lengthOf(arg) > 0 && arg.buffer[arg.start] === OPEN;
  const text = isOpen ? { ...arg, start: arg.start + 1 } : arg;
  const score = parseLenientDouble(text) ?? parseOutOfRange(text);
  if (score === undefined) throw new CommandError("ERR min or max is not a float");
  return (set) => set.countBelowScore(score, isUpper !== isOpen);
}

function lexCut(arg: Slice, isUpper: boolean): Cut {
  const kind = lengthOf(arg) > 0 ? arg.buffer[arg.start] : undefined;
  if (kind === OPEN || kind === CLOSED) {
    const member = { ...arg, start: arg.start + 1 };
    return (set) => set.countBelowMember(member, isUpper === (kind === CLOSED));
  }
  if (lengthOf(arg) === 1 && kind === MINUS) return () => 0;
  if (lengthOf(arg) === 1 && kind === PLUS) return (set) => set.size;
  throw new CommandError("ERR min or max not valid string range item");
}

/** Where Redis calls `strtod` directly, a NUL ends the text, spaces may lead, and nothing is 0. */
export function parseLenientDouble(text: Slice): number | undefined {
  const strict = parseDouble(text);
  if (strict !== undefined || lengthOf(text) > LONGEST_FLOAT_BYTES) return strict;
  const [spelling] = latin1Of(text).split("\0", 1);
  return spelling === "" ? 0 : parseDouble(sliceOfLatin1(spelling.replace(/^[ \t-\r]+/, "")));
}

/** An end that is too large or too small for a double becomes an infinity or zero. */
function parseOutOfRange(text: Slice): number | undefined {
  if (lengthOf(text) > LONGEST_FLOAT_BYTES) return undefined;
  const spelling = latin1Of(text);
  return DECIMAL_FLOAT.test(spelling) ? Number(spelling) : undefined;
}
