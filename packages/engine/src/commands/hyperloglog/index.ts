import { command, type Context } from "../../context.js";
import type { Feature } from "../../feature.js";
import { allKeys, firstKey, firstKeyWritten, keyRange, keysOf } from "../../key-specs.js";
import { INT64_MAX } from "../../numbers/index.js";
import { stepsForBytes } from "../generic/weight.js";
import { estimateCardinality, observationOf, REGISTER_COUNT } from "./registers.js";
import { MAX_SPARSE_BYTES, Sketch } from "./sketch.js";

/** The union of the sketches at all of the command's keys. */
function unionOfKeys({ db, args, charge }: Context): { registers: Uint8Array; anyDense: boolean } {
  const registers = new Uint8Array(REGISTER_COUNT);
  let anyDense = false;
  for (const key of args.slice(1)) {
    charge(stepsForBytes(REGISTER_COUNT));
    const sketch = Sketch.open(db, key);
    sketch?.mergeInto(registers);
    anyDense ||= sketch?.isDense ?? false;
  }
  return { registers, anyDense };
}

const pfadd = command({
  name: "pfadd",
  summary: "Adds elements to a HyperLogLog, and tells whether it changed.",
  syntax: "key [element ...]",
  arity: -2,
  keys: firstKeyWritten,
  flags: ["write", "denyoom", "fast"],
  run({ db, args, reply, notify, charge }) {
    const sketch = Sketch.open(db, args[1]) ?? Sketch.empty();
    if (!sketch.isDense) charge((args.length - 2) * stepsForBytes(MAX_SPARSE_BYTES));
    for (let at = 2; at < args.length; at++) {
      const { index, rank } = observationOf(args[at]);
      sketch.raise(index, rank);
    }
    if (!sketch.changed) return reply.integer(0);
    sketch.save(db, args[1]);
    notify("string", "pfadd", args[1]);
    reply.integer(1);
  },
});

/** Redis stores the count that it computes. Here this is a local read, which may change nothing. */
const pfcount = command({
  name: "pfcount",
  summary: "Estimates the number of distinct elements in the union of HyperLogLogs.",
  syntax: "key [key ...]",
  arity: -2,
  keys: allKeys,
  flags: ["readonly"],
  run(context) {
    const { db, args, reply } = context;
    const cached = args.length === 2 ? Sketch.open(db, args[1])?.cachedCount : undefined;
    const count = cached ?? estimateCardinality(unionOfKeys(context).registers);
    // Only registers that were written by hand can give an estimate this large.
    reply.integer(count > INT64_MAX ? INT64_MAX : BigInt(count));
  },
});

const pfmerge = command({
  name: "pfmerge",
  summary: "Merges HyperLogLogs into the first.",
  syntax: "destkey [sourcekey ...]",
  arity: -2,
  keys: keysOf(firstKey, keyRange(2, -1, 1, "read")),
  flags: ["write", "denyoom"],
  run(context) {
    const { db, args, reply, notify, charge } = context;
    const { registers, anyDense } = unionOfKeys(context);
    charge(REGISTER_COUNT);
    const sketch = Sketch.open(db, args[1]) ?? Sketch.empty();
    if (anyDense) sketch.makeDense();
    registers.forEach((rank, index) => {
      if (rank > 0) sketch.raise(index, rank);
    });
    sketch.save(db, args[1]);
    notify("string", "pfadd", args[1]);
    reply.ok();
  },
});

export const hyperLogLogs: Feature = { commands: { hyperloglog: [pfadd, pfcount, pfmerge] } };
