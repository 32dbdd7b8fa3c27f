/** Commands that touch no key, yet belong to the engine because scripts call them. */
import { DATABASE_COUNT } from "#store";
import { command } from "./context.js";
import { arityError, CommandError } from "./errors.js";
import type { Feature } from "./feature.js";
import { int32Of } from "./numbers/index.js";

const ping = command({
  name: "ping",
  summary: "Answers PONG, or echoes a message.",
  syntax: "[message]",
  arity: -1,
  flags: ["fast"],
  run({ args, reply }) {
    if (args.length > 2) throw arityError("ping");
    if (args.length === 2) reply.bulk(args[1]);
    else reply.simple("PONG");
  },
});

const echo = command({
  name: "echo",
  summary: "Returns its argument.",
  syntax: "message",
  arity: 2,
  flags: ["loading", "stale", "fast"],
  run({ args, reply }) {
    reply.bulk(args[1]);
  },
});

const select = command({
  name: "select",
  summary: "Changes the connection's database.",
  syntax: "index",
  arity: 2,
  flags: ["loading", "stale", "fast"],
  run(context) {
    const index = int32Of(context.args[1]);
    if (index < 0 || index >= DATABASE_COUNT)
      throw new CommandError("ERR DB index is out of range");
    context.select(index);
    context.reply.ok();
  },
});

const time = command({
  name: "time",
  summary: "Returns the cluster's time, in seconds and microseconds.",
  arity: 1,
  flags: ["loading", "stale", "fast"],
  run({ nowMs, reply }) {
    reply.array(2);
    reply.latin1(String(Math.floor(nowMs / 1000)));
    reply.latin1(String(Math.floor(nowMs % 1000) * 1000));
  },
});

export const basicCommands: Feature = {
  commands: {
    connection: [ping, echo, select],
    server: [time],
  },
};
