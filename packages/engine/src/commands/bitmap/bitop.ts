import { keywordOf, lengthOf, type Slice, sliceOf } from "#resp";
import { command } from "../../context.js";
import { CommandError, syntaxError } from "../../errors.js";
import { keyAt, keyRange, keysOf } from "../../key-specs.js";
import { deleteKey } from "../generic/keys.js";
import { stepsForBytes } from "../generic/weight.js";
import { stringAt } from "../string/ranges.js";
import { setString } from "../string/setting.js";
import { wordsOf } from "./bits.js";

const OPERATORS = ["and", "or", "xor", "not"] as const;
type Operator = (typeof OPERATORS)[number];

export const bitop = command({
  name: "bitop",
  summary: "Combines strings bit by bit, and stores the result.",
  syntax: "AND|OR|XOR|NOT destkey key [key ...]",
  arity: -4,
  keys: keysOf(keyAt(2, "write"), keyRange(3, -1, 1, "read")),
  flags: ["write", "denyoom"],
  run(context) {
    const { db, args, reply, charge } = context;
    const operator = OPERATORS.find((known) => known === keywordOf(args[1]));
    if (operator === undefined) throw syntaxError();
    if (operator === "not" && args.length > 4) {
      throw new CommandError("ERR BITOP NOT must be called with a single source key.");
    }
    const sources = args.slice(3).map((key) => ({ ...stringAt(db, key) }));
    charge(stepsForBytes(sources.reduce((bytes, source) => bytes + lengthOf(source), 0)));

    const result = combine(operator, sources);
    if (result.length === 0) deleteKey(context, args[2]);
    else setString(context, args[2], sliceOf(result));
    reply.integer(result.length);
  },
});

/** A shorter source counts as padded with zeros, which only AND has to act on. */
function combine(operator: Operator, sources: readonly Slice[]): Buffer {
  const lengths = sources.map(lengthOf);
  const result = Buffer.alloc(lengths.reduce((a, b) => Math.max(a, b)));
  if (operator === "not") result.fill(0xff);
  if (operator === "and")
    result.fill(
      0xff,
      0,
      lengths.reduce((a, b) => Math.min(a, b)),
    );
  for (const source of sources) fold(operator, result, source);
  return result;
}

function fold(operator: Operator, result: Buffer, source: Slice): void {
  const target = wordsOf(sliceOf(result));
  const words = wordsOf(source);
  const length = lengthOf(source);
  let at = 0;
  for (; at + 4 <= length; at += 4) {
    target.setInt32(at, apply(operator, target.getInt32(at, true), words.getInt32(at, true)), true);
  }
  for (; at < length; at++) result[at] = apply(operator, result[at], words.getUint8(at));
}

/** NOT is XOR with the ones that its result starts as. */
function apply(operator: Operator, a: number, b: number): number {
  if (operator === "and") return a & b;
  return operator === "or" ? a | b : a ^ b;
}
