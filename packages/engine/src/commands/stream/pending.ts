import { type Args, isKeyword, type Slice } from "#resp";
import { type ConsumerGroup, type Delivery, Stream } from "#store";
import { command, type Context } from "../../context.js";
import { syntaxError } from "../../errors.js";
import { firstKey, firstKeyWritten } from "../../key-specs.js";
import { integerOf } from "../../numbers/index.js";
import { endOf, idOf, startOf } from "./id.js";
import { openGroup, writeId } from "./replies.js";

export function idleMsOf({ deliveredAtMs }: Delivery, nowMs: number): number {
  return Math.max(nowMs - Number(deliveredAtMs), 0);
}

const xack = command({
  name: "xack",
  summary: "Removes entries from those that are pending in a consumer group.",
  syntax: "key group id [id ...]",
  arity: -4,
  keys: firstKeyWritten,
  flags: ["write", "fast"],
  run({ db, args, reply }) {
    const group = Stream.open(db, args[1])?.group(args[2]);
    if (group === undefined) return reply.integer(0);
    const ids = args.slice(3).map((arg) => idOf(arg));
    reply.integer(ids.filter((id) => group.acknowledge(id)).length);
  },
});

interface PendingQuery {
  readonly minIdleMs: number;
  readonly limit: number;
  readonly startId: bigint;
  readonly endId: bigint;
  readonly consumerName: Slice | undefined;
}

function parseQuery(args: Args): PendingQuery {
  if (args.length < 6 || args.length > 9) throw syntaxError();
  const hasIdle = isKeyword(args[3], "idle");
  const minIdleMs = hasIdle ? integerOf(args[4]) : 0;
  if (hasIdle && args.length < 8) throw syntaxError();
  const at = hasIdle ? 5 : 3;
  return {
    minIdleMs,
    limit: integerOf(args[at + 2]),
    startId: startOf(args[at]),
    endId: endOf(args[at + 1]),
    consumerName: args.at(at + 3),
  };
}

function summarize({ reply, charge }: Context, group: ConsumerGroup): void {
  reply.array(4);
  reply.integer(group.pendingCount());
  for (const delivery of [group.firstPending(0n), group.lastPending()]) {
    if (delivery === undefined) reply.null();
    else writeId(reply, delivery.id);
  }
  if (group.pendingCount() === 0) return reply.nullArray();
  charge(group.consumerCount);
  const holders = [...group.consumers()].filter((consumer) => group.pendingCount(consumer) > 0);
  reply.array(holders.length);
  for (const consumer of holders) {
    reply.array(2);
    reply.bulk(consumer.name);
    reply.latin1(String(group.pendingCount(consumer)));
  }
}

function list({ reply, charge, nowMs }: Context, group: ConsumerGroup, query: PendingQuery): void {
  const consumer = query.consumerName && group.consumer(query.consumerName);
  if (query.consumerName !== undefined && consumer === undefined) return reply.array(0);
  const mark = reply.length;
  let count = 0;
  for (const delivery of group.pending(query.startId, consumer)) {
    if (count >= query.limit || delivery.id > query.endId) break;
    charge(1);
    const idleMs = idleMsOf(delivery, nowMs);
    if (idleMs < query.minIdleMs) continue;
    reply.array(4);
    writeId(reply, delivery.id);
    reply.bulk(group.ownerName(delivery));
    reply.integer(idleMs);
    reply.integer(delivery.deliveries);
    count++;
  }
  reply.wrap(mark, "array", count);
}

const xpending = command({
  name: "xpending",
  summary: "Sums up or lists the entries that are pending in a consumer group.",
  syntax: "key group [[IDLE milliseconds] start end count [consumer]]",
  arity: -3,
  keys: firstKey,
  flags: ["readonly"],
  run(context) {
    const { db, args } = context;
    const query = args.length === 3 ? undefined : parseQuery(args);
    const { group } = openGroup(db, args[1], args[2]);
    if (query === undefined) summarize(context, group);
    else list(context, group, query);
  },
});

export const pendingCommands = [xack, xpending];
