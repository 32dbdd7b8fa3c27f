import { latin1Of } from "#resp";
import type { CommandDefinition } from "../command.js";
import { command, type Context } from "../context.js";
import type { Feature } from "../feature.js";
import { firstKeyInspected } from "../key-specs.js";
import { consumerGroupsPart } from "./consumer-groups.js";

function publisher(sharded: boolean): CommandDefinition<Context> {
  return command({
    name: sharded ? "spublish" : "publish",
    summary: `Sends a message to a ${sharded ? "shard " : ""}channel's subscribers on every node.`,
    syntax: "channel message",
    arity: 3,
    keys: sharded ? firstKeyInspected : undefined,
    channels: { first: 1, last: 1 },
    flags: ["replicated", "pubsub", "loading", "stale", "fast"],
    run(context) {
      const { args, host, reply, scripted } = context;
      const receivers = host.publish(args[1], args[2], sharded) + (sharded ? 0 : share(context));
      // Each node has its own subscribers, and a script must see the same on all of them.
      reply.integer(scripted ? 0 : receivers);
    },
  });
}

/** Gives the message to one member of each consumer group, and counts the groups. */
function share({ applying, args, host, state }: Context): number {
  const groups = state(consumerGroupsPart);
  if (groups.isEmpty || !applying) return 0;
  const members = groups.takeTurns(latin1Of(args[1]));
  for (const { originId, connectionId } of members) {
    host.deliver(originId, connectionId, args[1], args[2]);
  }
  return members.length;
}

function membership(change: "join" | "leave"): CommandDefinition<Context> {
  return command({
    name: `_group-${change}`,
    summary: `Lets a connection ${change} a consumer group on some channels.`,
    arity: -2,
    flags: ["internal"],
    run({ args, caller: { connectionId }, originId, reply, state }) {
      const [group, ...channels] = args.slice(1).map(latin1Of);
      for (const channel of channels) {
        state(consumerGroupsPart)[change](channel, group, { originId, connectionId });
      }
      reply.ok();
    },
  });
}

export const pubsub: Feature = {
  commands: {
    pubsub: [publisher(false), publisher(true), membership("join"), membership("leave")],
  },
  parts: [consumerGroupsPart],
};
