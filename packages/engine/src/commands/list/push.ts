import { List, type ListEnd } from "#store";
import type { CommandDefinition } from "../../command.js";
import { command, type Context } from "../../context.js";
import { firstKeyWritten } from "../../key-specs.js";

export const PUSH_EVENTS = { left: "lpush", right: "rpush" } as const;

function push(end: ListEnd, creates: boolean): CommandDefinition<Context> {
  const event = PUSH_EVENTS[end];
  const place = end === "left" ? "head" : "tail";
  return command({
    name: creates ? event : `${event}x`,
    summary: `Adds elements at the ${place} of a list${creates ? "" : " that exists"}.`,
    syntax: "key element [element ...]",
    arity: -3,
    keys: firstKeyWritten,
    flags: ["write", "denyoom", "fast"],
    run({ db, args, reply, notify }) {
      const list = List.open(db, args[1]) ?? (creates ? List.create(db, args[1]) : undefined);
      if (list === undefined) return reply.integer(0);
      for (let i = 2; i < args.length; i++) list.push(end, args[i]);
      reply.integer(list.length);
      notify("list", event, args[1]);
    },
  });
}

export const pushCommands = [
  push("left", true),
  push("right", true),
  push("left", false),
  push("right", false),
];
