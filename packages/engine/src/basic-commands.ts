/** Commands that touch no key, yet belong to the engine because scripts call them. */
import { DATABASE_COUNT } from "#store";
import type { CommandDefinition } from "./command.js";
import { command, type Context } from "./context.js";
import { arityError, CommandError } from "./errors.js";
import type { Feature } from "./feature.js";
import { firstKeyInspected } from "./key-specs.js";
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

function publisher(sharded: boolean): CommandDefinition<Context> {
  return command({
    name: sharded ? "spublish" : "publish",
    summary: `Sends a message to a ${sharded ? "shard " : ""}channel's subscribers on every node.`,
    syntax: "channel message",
    arity: 3,
    ...(sharded && { keys: firstKeyInspected }),
    channels: { first: 1, last: 1 },
    flags: ["replicated", "pubsub", "loading", "stale", "fast"],
    run({ args, host, reply, scripted }) {
      const receivers = host.publish(args[1], args[2], sharded);
      // Each node has its own subscribers, and a script must see the same on all of them.
      reply.integer(scripted ? 0 : receivers);
    },
  });
}

export const basicCommands: Feature = {
  commands: {
    connection: [ping, echo, select],
    server: [time],
    pubsub: [publisher(false), publisher(true)],
  },
};
