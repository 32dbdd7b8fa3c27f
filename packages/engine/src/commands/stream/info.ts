import { isKeyword, type ReplyWriter } from "#resp";
import { type Consumer, type ConsumerGroup, Stream } from "#store";
import { command, type Context } from "../../context.js";
import { noSuchKeyError, subcommandSyntaxError } from "../../errors.js";
import { helpFor } from "../../help.js";
import { keyAt } from "../../key-specs.js";
import { integerOf } from "../../numbers/index.js";
import { formatId } from "./id.js";
import { lagOf, UNKNOWN } from "./lag.js";
import { existingGroup, writeEntries, writeEntry, writeId } from "./replies.js";
import { ENTRIES_PER_BLOCK } from "./trim.js";

const DEFAULT_FULL_COUNT = 10;

/** A function writes the value itself. */
type Fact = string | number | bigint | undefined | (() => void);

function writeFacts(reply: ReplyWriter, facts: Readonly<Record<string, Fact>>): void {
  const entries = Object.entries(facts);
  reply.map(entries.length);
  for (const [name, fact] of entries) {
    reply.latin1(name);
    if (fact === undefined) reply.null();
    else if (typeof fact === "function") fact();
    else if (typeof fact === "string") reply.latin1(fact);
    else reply.integer(fact);
  }
}

function existingStream({ db, args }: Context): Stream {
  const stream = Stream.open(db, args[2]);
  if (stream === undefined) throw noSuchKeyError();
  return stream;
}

function streamFacts(stream: Stream): Record<string, Fact> {
  // There is no radix tree here. Clients expect the figures, so they count blocks of entries.
  const blocks = Math.ceil(stream.length / ENTRIES_PER_BLOCK);
  return {
    length: stream.length,
    "radix-tree-keys": blocks,
    "radix-tree-nodes": blocks + 1,
    "last-generated-id": formatId(stream.lastId),
    "max-deleted-entry-id": formatId(stream.maxDeletedId),
    "entries-added": stream.entriesAdded,
    "recorded-first-entry-id": formatId(stream.firstId),
  };
}

function progressFacts(stream: Stream, group: ConsumerGroup): Record<string, Fact> {
  return {
    "last-delivered-id": formatId(group.lastDeliveredId),
    "entries-read": group.entriesRead === UNKNOWN ? undefined : group.entriesRead,
    lag: lagOf(stream, group),
  };
}

function writeSummary({ reply }: Context, stream: Stream): void {
  const entryAt = (rank: number) => (): void => {
    if (stream.length === 0) reply.null();
    else for (const entry of stream.entries(rank, 1)) writeEntry(reply, entry);
  };
  writeFacts(reply, {
    ...streamFacts(stream),
    groups: stream.groupCount,
    "first-entry": entryAt(0),
    "last-entry": entryAt(stream.length - 1),
  });
}

/** Writes an array, and charges for it. */
function each<T>({ reply, charge }: Context, items: Iterable<T>, write: (item: T) => void): void {
  const mark = reply.length;
  let count = 0;
  for (const item of items) {
    charge(1);
    write(item);
    count++;
  }
  reply.wrap(mark, "array", count);
}

/** `limit` bounds the entries, and each list of pending entries. */
function writeEverything(context: Context, stream: Stream, limit: number): void {
  const count = Math.min(stream.length, limit);
  context.charge(count);
  writeFacts(context.reply, {
    ...streamFacts(stream),
    entries: () => writeEntries(context.reply, count, stream.entries(0, count)),
    groups: () =>
      each(context, stream.groups(), (group) => writeGroup(context, stream, group, limit)),
  });
}

function writeGroup(context: Context, stream: Stream, group: ConsumerGroup, limit: number): void {
  const { reply } = context;
  const writeConsumer = (consumer: Consumer): void =>
    writeFacts(reply, {
      name: () => reply.bulk(consumer.name),
      "seen-time": consumer.seenAtMs,
      "pel-count": group.pendingCount(consumer),
      pending: () => writePending(context, group, limit, consumer),
    });
  writeFacts(reply, {
    name: () => reply.bulk(group.name),
    ...progressFacts(stream, group),
    "pel-count": group.pendingCount(),
    pending: () => writePending(context, group, limit),
    consumers: () => each(context, group.consumers(), writeConsumer),
  });
}

function writePending(
  { reply, charge }: Context,
  group: ConsumerGroup,
  limit: number,
  consumer?: Consumer,
): void {
  let left = Math.min(group.pendingCount(consumer), limit);
  charge(left);
  reply.array(left);
  for (const delivery of group.pending(0n, consumer)) {
    if (left-- === 0) return;
    reply.array(consumer === undefined ? 4 : 3);
    writeId(reply, delivery.id);
    if (consumer === undefined) reply.bulk(group.ownerName(delivery));
    reply.integer(delivery.deliveredAtMs);
    reply.integer(delivery.deliveries);
  }
}

const streamInfo = command({
  name: "xinfo|stream",
  summary: "Describes a stream.",
  syntax: "key [FULL [COUNT count]]",
  arity: -3,
  keys: keyAt(2),
  flags: ["readonly"],
  run(context) {
    const { args } = context;
    const stream = existingStream(context);
    if (args.length === 3) return writeSummary(context, stream);
    const hasCount = args.length === 6 && isKeyword(args[4], "count");
    if (!isKeyword(args[3], "full") || (args.length > 4 && !hasCount)) {
      throw subcommandSyntaxError("xinfo", args[1]);
    }
    const count = hasCount ? integerOf(args[5]) : -1;
    writeEverything(context, stream, count < 0 ? DEFAULT_FULL_COUNT : count || Infinity);
  },
});

const groupsInfo = command({
  name: "xinfo|groups",
  summary: "Describes the consumer groups of a stream.",
  syntax: "key",
  arity: 3,
  keys: keyAt(2),
  flags: ["readonly"],
  run(context) {
    const { reply } = context;
    const stream = existingStream(context);
    each(context, stream.groups(), (group) =>
      writeFacts(reply, {
        name: () => reply.bulk(group.name),
        consumers: group.consumerCount,
        pending: group.pendingCount(),
        ...progressFacts(stream, group),
      }),
    );
  },
});

const consumersInfo = command({
  name: "xinfo|consumers",
  summary: "Describes the consumers of a group.",
  syntax: "key group",
  arity: 4,
  keys: keyAt(2),
  flags: ["readonly"],
  run(context) {
    const { args, reply, nowMs } = context;
    const group = existingGroup(existingStream(context), args[2], args[3]);
    each(context, group.consumers(), (consumer) =>
      writeFacts(reply, {
        name: () => reply.bulk(consumer.name),
        pending: group.pendingCount(consumer),
        idle: Math.max(nowMs - consumer.seenAtMs, 0),
      }),
    );
  },
});

export const infoCommands = [streamInfo, groupsInfo, consumersInfo, helpFor("xinfo")];
