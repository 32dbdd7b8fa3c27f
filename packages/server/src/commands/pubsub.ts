import { helpFor, keyRange, matchesGlob, subcommandSyntaxError } from "#engine";
import { latin1Of, type ReplyWriter } from "#resp";
import type { Connection } from "../connections/connection.js";
import type { SubscriptionKind } from "../pubsub/subscriptions.js";
import { writePlain } from "./plain-reply.js";
import { ANY_TIME, type ServerCommand, serverCommand } from "./server-command.js";

const PREFIXES = { channel: "", pattern: "p", shard: "s" } as const;
const NOUNS = { channel: "channels", pattern: "patterns", shard: "shard channels" } as const;

/** Confirms a change, with the number of subscriptions left. Shard channels are counted apart. */
export function confirm(
  reply: ReplyWriter,
  { subscribed }: Connection,
  event: string,
  name: string | undefined,
): void {
  const { channel, pattern, shard, group } = subscribed ?? {};
  const counted =
    event === "ssubscribe" || event === "sunsubscribe" ? [shard] : [channel, pattern, group];
  reply.push(3);
  reply.latin1(event);
  writePlain(reply, name ?? null);
  reply.integer(counted.reduce((sum, names) => sum + (names?.size ?? 0), 0));
}

function subscribing(kind: SubscriptionKind): ServerCommand[] {
  const noun = kind === "pattern" ? "pattern" : "channel";
  const shared = {
    flags: ["pubsub", ...ANY_TIME],
    keys: kind === "shard" ? keyRange(1, -1, 1, "none") : undefined,
  } as const;
  const subscribe = serverCommand({
    ...shared,
    name: `${PREFIXES[kind]}subscribe`,
    summary: `Listens to ${NOUNS[kind]}, whichever node they are published on.`,
    syntax: `${noun} [${noun} ...]`,
    arity: -2,
    channels: { first: 1, last: -1, ...(kind === "pattern" && { patterns: true }) },
    run({ args, connection, node, reply }) {
      for (const name of args.slice(1).map(latin1Of)) {
        node.subscriptions.add(connection, kind, name);
        confirm(reply, connection, subscribe.name, name);
      }
    },
  });
  const unsubscribe = serverCommand({
    ...shared,
    name: `${PREFIXES[kind]}unsubscribe`,
    summary: `Stops listening to some ${NOUNS[kind]}, or to all.`,
    syntax: `[${noun} ...]`,
    arity: -1,
    run({ args, connection, node, reply }) {
      const all = [...(connection.subscribed?.[kind] ?? [])];
      const names = args.length > 1 ? args.slice(1).map(latin1Of) : all;
      if (names.length === 0) confirm(reply, connection, unsubscribe.name, undefined);
      for (const name of names) {
        node.subscriptions.remove(connection, kind, name);
        confirm(reply, connection, unsubscribe.name, name);
      }
    },
  });
  return [subscribe, unsubscribe];
}

function inspecting(kind: "channel" | "shard"): ServerCommand[] {
  const prefix = kind === "shard" ? "pubsub|shard" : "pubsub|";
  const channels = serverCommand({
    name: `${prefix}channels`,
    summary: `Lists the ${NOUNS[kind]} that have subscribers on this node.`,
    syntax: "[pattern]",
    arity: -2,
    flags: ["pubsub", "loading", "stale"],
    run({ args, node, reply }) {
      if (args.length > 3) throw subcommandSyntaxError("pubsub", args[1]);
      const topics = [...node.subscriptions.topics[kind].values()];
      const matching = topics.filter(({ name }) => args.length < 3 || matchesGlob(args[2], name));
      reply.array(matching.length);
      for (const { name } of matching) reply.bulk(name);
    },
  });
  const numsub = serverCommand({
    name: `${prefix}numsub`,
    summary: `Counts the subscribers that ${NOUNS[kind]} have on this node.`,
    syntax: "[channel ...]",
    arity: -2,
    flags: ["pubsub", "loading", "stale"],
    run({ args, node, reply }) {
      reply.array(2 * (args.length - 2));
      for (const name of args.slice(2)) {
        reply.bulk(name);
        reply.integer(node.subscriptions.topics[kind].get(latin1Of(name))?.subscribers.size ?? 0);
      }
    },
  });
  return [channels, numsub];
}

const numpat = serverCommand({
  name: "pubsub|numpat",
  summary: "Counts the patterns that have subscribers on this node.",
  arity: 2,
  flags: ["pubsub", "loading", "stale"],
  run({ node, reply }) {
    reply.integer(node.subscriptions.topics.pattern.size);
  },
});

export const pubsubCommands = [
  ...(["channel", "pattern", "shard"] as const).flatMap(subscribing),
  ...(["channel", "shard"] as const).flatMap(inspecting),
  numpat,
  helpFor("pubsub"),
];
