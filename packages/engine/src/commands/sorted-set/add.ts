import { type Args, isKeyword, type Slice } from "#resp";
import { SortedSet } from "#store";
import { command, type Context } from "../../context.js";
import { CommandError, syntaxError } from "../../errors.js";
import { firstKey, firstKeyWritten } from "../../key-specs.js";
import { doubleOf } from "../../numbers/index.js";

/** `ZADD`'s options, as bits in the order of their keywords. */
const KEYWORDS = ["nx", "xx", "ch", "gt", "lt", "incr"];
export const NX = 1;
export const XX = 2;
const CH = 4;
const GT = 8;
const LT = 16;
const INCR = 32;
/** Those that `GEOADD` has too. */
export const BASIC_OPTIONS = NX | XX | CH;

/** The bit of the option that an argument names, or 0. */
export function optionOf(arg: Slice): number {
  for (let bit = 0; bit < KEYWORDS.length; bit++) {
    if (isKeyword(arg, KEYWORDS[bit])) return 1 << bit;
  }
  return 0;
}

/** Adds or updates members of the command's key, as far as the options allow. */
export class Addition {
  private readonly set: SortedSet | undefined;
  private added = 0;
  private updated = 0;

  constructor(
    private readonly context: Context,
    private readonly options: number,
  ) {
    const { db, args } = context;
    this.set = SortedSet.open(db, args[1]);
    if (!(options & XX)) this.set ??= SortedSet.create(db, args[1]);
  }

  /** Returns the member's new score, or nothing if the options kept it from being set. */
  put(member: Slice, given: number): number | undefined {
    const { set, options } = this;
    if (set === undefined) return undefined;
    const score = (options & ~CH) === 0 ? given : allowedScore(set.scoreOf(member), given, options);
    if (score === undefined) return undefined;
    const former = set.set(member, score);
    if (former === undefined) this.added++;
    else if (former !== score) this.updated++;
    return score;
  }

  /** Announces the changes, and returns the count that the command answers with. */
  finish(): number {
    const { context, options, added, updated } = this;
    if (added + updated > 0) {
      context.notify("zset", options & INCR ? "zincr" : "zadd", context.args[1]);
    }
    return options & CH ? added + updated : added;
  }
}

function allowedScore(
  former: number | undefined,
  given: number,
  options: number,
): number | undefined {
  if (former === undefined) return options & XX ? undefined : given;
  if (options & NX) return undefined;
  const score = options & INCR ? former + given : given;
  if (Number.isNaN(score)) throw new CommandError("ERR resulting score is not a number (NaN)");
  return (options & GT && score <= former) || (options & LT && score >= former) ? undefined : score;
}

function checkOptions(options: number, args: Args, first: number): void {
  const rest = args.length - first;
  if (rest === 0 || rest % 2 === 1) throw syntaxError();
  if (options & NX && options & XX) {
    throw new CommandError("ERR XX and NX options at the same time are not compatible");
  }
  const exclusive = options & (NX | GT | LT);
  if (exclusive & (exclusive - 1)) {
    throw new CommandError("ERR GT, LT, and/or NX options at the same time are not compatible");
  }
  if (options & INCR && rest > 2) {
    throw new CommandError("ERR INCR option supports a single increment-element pair");
  }
}

function add(context: Context, options: number): void {
  const { args, reply } = context;
  let first = 2;
  for (let option; first < args.length && (option = optionOf(args[first])) !== 0; first++) {
    options |= option;
  }
  checkOptions(options, args, first);
  // A bad score anywhere must leave the set as it was.
  for (let at = first; at < args.length; at += 2) doubleOf(args[at]);
  const addition = new Addition(context, options);
  let score: number | undefined;
  for (let at = first; at < args.length; at += 2) {
    score = addition.put(args[at + 1], doubleOf(args[at]));
  }
  const count = addition.finish();
  if (!(options & INCR)) reply.integer(count);
  else if (score === undefined) reply.null();
  else reply.double(score);
}

const zadd = command({
  name: "zadd",
  summary: "Adds members to a sorted set, or changes their scores.",
  syntax: "key [NX|XX] [GT|LT] [CH] [INCR] score member [score member ...]",
  arity: -4,
  keys: firstKeyWritten,
  flags: ["write", "denyoom", "fast"],
  run(context) {
    add(context, 0);
  },
});

const zincrby = command({
  name: "zincrby",
  summary: "Adds a number to the score of a member.",
  syntax: "key increment member",
  arity: 4,
  keys: firstKey,
  flags: ["write", "denyoom", "fast"],
  run(context) {
    add(context, INCR);
  },
});

export const addCommands = [zadd, zincrby];
