import { isKeyword, type Slice } from "#resp";
import { Stream } from "#store";
import { command, type Context } from "../../context.js";
import { syntaxError } from "../../errors.js";
import { firstKey, firstKeyInspected } from "../../key-specs.js";
import { integerOf } from "../../numbers/index.js";
import { ranksBetween } from "../ranks.js";
import { endOf, startOf } from "./id.js";
import { writeEntries } from "./replies.js";

function range({ db, args, reply, charge }: Context, from: Slice, to: Slice, step: 1 | -1): void {
  const startId = startOf(from);
  const endId = endOf(to);
  let limit = Infinity;
  for (let at = 4; at < args.length; at += 2) {
    if (!isKeyword(args[at], "count") || at + 1 === args.length) throw syntaxError();
    limit = integerOf(args[at + 1]);
  }
  const stream = Stream.open(db, args[1]);
  if (stream === undefined) return reply.array(0);
  if (limit <= 0) return reply.nullArray();
  const ranks = ranksBetween(stream.countBelow(startId), stream.countBelow(endId + 1n));
  const count = Math.min(ranks.count, limit);
  charge(count);
  const rank = step > 0 ? ranks.first : ranks.first + ranks.count - 1;
  writeEntries(reply, count, stream.entries(rank, count, step));
}

const xrange = command({
  name: "xrange",
  summary: "Returns the entries of a stream between two ids.",
  syntax: "key start end [COUNT count]",
  arity: -4,
  keys: firstKey,
  flags: ["readonly"],
  run(context) {
    range(context, context.args[2], context.args[3], 1);
  },
});

const xrevrange = command({
  name: "xrevrange",
  summary: "Returns the entries of a stream between two ids, newest first.",
  syntax: "key end start [COUNT count]",
  arity: -4,
  keys: firstKey,
  flags: ["readonly"],
  run(context) {
    range(context, context.args[3], context.args[2], -1);
  },
});

const xlen = command({
  name: "xlen",
  summary: "Counts the entries of a stream.",
  syntax: "key",
  arity: 2,
  keys: firstKeyInspected,
  flags: ["readonly", "fast"],
  run({ db, args, reply }) {
    reply.integer(Stream.open(db, args[1])?.length ?? 0);
  },
});

export const rangeCommands = [xrange, xrevrange, xlen];
