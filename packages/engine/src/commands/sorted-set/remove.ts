import { SortedSet } from "#store";
import type { CommandDefinition } from "../../command.js";
import { command, type Context } from "../../context.js";
import { firstKeyWritten } from "../../key-specs.js";
import { intervalOf, type Measure } from "./interval.js";
import { finishRemoval } from "./results.js";

const zrem = command({
  name: "zrem",
  summary: "Removes members from a sorted set.",
  syntax: "key member [member ...]",
  arity: -3,
  keys: firstKeyWritten,
  flags: ["write", "fast"],
  run(context) {
    const { db, args, reply } = context;
    const set = SortedSet.open(db, args[1]);
    if (set === undefined) return reply.integer(0);
    let removed = 0;
    for (let i = 2; i < args.length; i++) if (set.delete(args[i])) removed++;
    reply.integer(removed);
    if (removed > 0) finishRemoval(context, args[1], set, "zrem");
  },
});

function removeRange(measure: Measure, ends: string): CommandDefinition<Context> {
  const name = `zremrangeby${measure}`;
  return command({
    name,
    summary: `Removes the members of a sorted set between two ${ends}.`,
    syntax: measure === "rank" ? "key start stop" : "key min max",
    arity: 4,
    keys: firstKeyWritten,
    flags: ["write"],
    run(context) {
      const { db, args, reply } = context;
      const interval = intervalOf(measure, args[2], args[3]);
      const set = SortedSet.open(db, args[1]);
      if (set === undefined) return reply.integer(0);
      const { first, count } = interval(set);
      context.charge(count);
      reply.integer(count);
      if (count === 0) return;
      set.removeRange(first, count);
      finishRemoval(context, args[1], set, name);
    },
  });
}

export const removeCommands = [
  zrem,
  removeRange("rank", "ranks"),
  removeRange("score", "scores"),
  removeRange("lex", "strings"),
];
