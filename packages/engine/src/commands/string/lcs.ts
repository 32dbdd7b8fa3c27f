import { type Args, keywordOf, type ReplyWriter, type Slice, viewOf } from "#resp";
import type { Database } from "#store";
import { command } from "../../context.js";
import { CommandError, syntaxError } from "../../errors.js";
import { keyRange } from "../../key-specs.js";
import { integerOf } from "../../numbers/index.js";
import { stepsForBytes } from "../generic/weight.js";
import { type CommonRun, commonRuns } from "./common-subsequence.js";
import { stringAt } from "./ranges.js";

/** The product of the two lengths, each plus one, at which Redis also gives up by default. */
const MAX_CELLS = 2 ** 27;

interface LcsOptions {
  lengthOnly: boolean;
  indexes: boolean;
  minRunLength: number;
  withRunLengths: boolean;
}

export const lcs = command({
  name: "lcs",
  summary: "Finds the longest common subsequence of two strings.",
  syntax: "key1 key2 [LEN] [IDX] [MINMATCHLEN min-match-len] [WITHMATCHLEN]",
  arity: -3,
  keys: keyRange(1, 2),
  flags: ["readonly"],
  run({ db, args, reply, charge }) {
    const a = operand(db, args[1]);
    const b = operand(db, args[2]);
    const options = lcsOptionsOf(args);
    const cells = (a.length + 1) * (b.length + 1);
    if (cells > MAX_CELLS) {
      throw new CommandError(
        `ERR the product of the lengths exceeds the LCS limit of ${MAX_CELLS}`,
      );
    }
    charge(stepsForBytes(cells));

    const runs = commonRuns(a, b);
    const length = runs.reduce((sum, run) => sum + run.length, 0);
    if (options.lengthOnly) return reply.integer(length);
    if (options.indexes) return writeIndexes(reply, runs, length, options);
    const parts = runs.reverse().map((run) => a.subarray(run.inA, run.inA + run.length));
    reply.bytes(Buffer.concat(parts));
  },
});

function operand(db: Database, key: Slice): Buffer {
  if ((db.typeOf(key) ?? "string") !== "string") {
    throw new CommandError("ERR The specified keys must contain string values");
  }
  return viewOf(stringAt(db, key));
}

function lcsOptionsOf(args: Args): LcsOptions {
  const options = { lengthOnly: false, indexes: false, minRunLength: 0, withRunLengths: false };
  for (let at = 3; at < args.length; at++) {
    const option = keywordOf(args[at]);
    if (option === "len") options.lengthOnly = true;
    else if (option === "idx") options.indexes = true;
    else if (option === "withmatchlen") options.withRunLengths = true;
    else if (option !== "minmatchlen" || ++at === args.length) throw syntaxError();
    else options.minRunLength = integerOf(args[at]);
  }
  if (options.lengthOnly && options.indexes) {
    throw new CommandError("ERR If you want both the length and indexes, please just use IDX.");
  }
  return options;
}

function writeIndexes(
  reply: ReplyWriter,
  runs: CommonRun[],
  length: number,
  { minRunLength, withRunLengths }: LcsOptions,
): void {
  const longRuns = runs.filter((run) => run.length >= minRunLength);
  reply.map(2);
  reply.latin1("matches");
  reply.array(longRuns.length);
  for (const run of longRuns) {
    reply.array(withRunLengths ? 3 : 2);
    for (const start of [run.inA, run.inB]) {
      reply.array(2);
      reply.integer(start);
      reply.integer(start + run.length - 1);
    }
    if (withRunLengths) reply.integer(run.length);
  }
  reply.latin1("len");
  reply.integer(length);
}
