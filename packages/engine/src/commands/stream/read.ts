import { type ReplyWriter, type Slice, sliceOf } from "#resp";
import { type ConsumerGroup, GREATEST_STREAM_ID, Stream } from "#store";
import { command, type Context } from "../../context.js";
import { CommandError } from "../../errors.js";
import type { Ranks } from "../ranks.js";
import { limitRepetition } from "../repetition.js";
import { seeConsumer } from "./group.js";
import { formatId, idOf, isSymbol } from "./id.js";
import { entriesReadAfter } from "./lag.js";
import { keysAfterStreams, parseReadOptions, type ReadOptions } from "./read-options.js";
import { openGroup, writeEntries, writeEntry, writeId } from "./replies.js";

const DOLLAR_IN_GROUP =
  "ERR The $ ID is meaningless in the context of XREADGROUP: you want to read the history of " +
  "this consumer by specifying a proper ID, or use the > ID to get new messages. " +
  "The $ ID would just return an empty result set.";
const NEW_WITHOUT_GROUP =
  "ERR The > ID can be specified only when calling XREADGROUP using the GROUP <group> " +
  "<consumer> option.";

/** What `>` stands for. No history comes after this id, so it is free to mean new entries. */
const UNDELIVERED = GREATEST_STREAM_ID;

/** The reply of both commands: a map from keys to entries, or in RESP2 a list of pairs. */
class StreamsReply {
  private readonly mark: number;
  private count = 0;

  constructor(private readonly reply: ReplyWriter) {
    this.mark = reply.length;
  }

  get sizeBytes(): number {
    return this.reply.length - this.mark;
  }

  /** To be followed by the stream's entries. */
  begin(key: Slice): void {
    if (this.reply.protocol === 2) this.reply.array(2);
    this.reply.bulk(key);
    this.count++;
  }

  /** Says whether any stream had something. */
  finish(): boolean {
    const { reply, mark, count } = this;
    if (count === 0) reply.nullArray();
    else reply.wrap(mark, reply.protocol === 2 ? "array" : "map", count);
    return count > 0;
  }
}

function ranksAfter(stream: Stream, id: bigint, limit: number): Ranks {
  const first = stream.countBelow(id + 1n);
  return { first, count: Math.min(stream.length - first, limit) };
}

const xread = command({
  name: "xread",
  summary: "Returns the entries of streams after given ids, or waits for some.",
  syntax: "[COUNT count] [BLOCK milliseconds] STREAMS key [key ...] id [id ...]",
  arity: -4,
  keys: keysAfterStreams,
  flags: ["readonly", "blocking"],
  run(context) {
    const { db, args, reply } = context;
    const { keys, ids, limit, timeoutMs } = parseReadOptions(context, "xread");
    const sources = keys.map((key, index) => {
      const stream = Stream.open(db, key);
      if (isSymbol(ids[index], ">")) throw new CommandError(NEW_WITHOUT_GROUP);
      const afterId = isSymbol(ids[index], "$") ? (stream?.lastId ?? 0n) : idOf(ids[index]);
      return { key, stream, afterId };
    });
    const streams = new StreamsReply(reply);
    for (const { key, stream, afterId } of sources) {
      if (stream === undefined) continue;
      const { first, count } = ranksAfter(stream, afterId, limit);
      if (count === 0) continue;
      context.charge(count);
      streams.begin(key);
      writeEntries(reply, count, stream.entries(first, count));
    }
    if (streams.finish() || timeoutMs === undefined) return;
    const pinned = sources.map(({ afterId }) => sliceOf(formatId(afterId)));
    const retry = [...args.slice(0, -ids.length), ...pinned];
    context.block({ keys, type: "stream", timeoutMs, retry });
  },
});

/** One stream's part in an `XREADGROUP`. */
interface GroupRead extends Pick<ReadOptions, "limit" | "acknowledged"> {
  readonly key: Slice;
  readonly stream: Stream;
  readonly group: ConsumerGroup;
  readonly consumerName: Slice;
}

function deliverNew(context: Context, read: GroupRead, streams: StreamsReply): void {
  const { key, stream, group } = read;
  const { first, count } = ranksAfter(stream, group.lastDeliveredId, read.limit);
  if (count === 0) return;
  streams.begin(key);
  context.reply.array(count);
  const ids: bigint[] = [];
  for (const entry of stream.entries(first, count)) {
    writeEntry(context.reply, entry);
    ids.push(entry.id);
  }
  const owner = seeConsumer(context, key, group, read.consumerName).serial;
  group.moveTo(ids[count - 1], entriesReadAfter(stream, group.entriesRead, ids));
  if (!read.acknowledged) return;
  const deliveredAtMs = BigInt(context.nowMs);
  for (const id of ids) group.assign({ id, owner, deliveredAtMs, deliveries: 1n });
}

/** Gives a consumer its own pending entries again. One that was deleted comes without fields. */
function deliverAgain(context: Context, read: GroupRead, afterId: bigint): void {
  const { reply } = context;
  const { key, stream, group } = read;
  const consumer = seeConsumer(context, key, group, read.consumerName);
  const deliveredAtMs = BigInt(context.nowMs);
  const mark = reply.length;
  let count = 0;
  for (let id = afterId; count < read.limit && id < GREATEST_STREAM_ID; count++) {
    const delivery = group.firstPending(id + 1n, consumer);
    if (delivery === undefined) break;
    id = delivery.id;
    const entry = stream.get(id);
    if (entry === undefined) {
      reply.array(2);
      writeId(reply, id);
      reply.nullArray();
    } else {
      writeEntry(reply, entry);
      group.assign({ ...delivery, deliveredAtMs, deliveries: delivery.deliveries + 1n });
    }
  }
  reply.wrap(mark, "array", count);
}

const xreadgroup = command({
  name: "xreadgroup",
  summary: "Gives a consumer of a group new entries, or its pending ones, or waits for new ones.",
  syntax:
    "GROUP group consumer [COUNT count] [BLOCK milliseconds] [NOACK] " +
    "STREAMS key [key ...] id [id ...]",
  arity: -7,
  keys: keysAfterStreams,
  flags: ["write", "blocking"],
  run(context) {
    const { db } = context;
    const options = parseReadOptions(context, "xreadgroup");
    const { keys, ids, limit, acknowledged, member, timeoutMs } = options;
    if (member === undefined) throw new CommandError("ERR Missing GROUP option for XREADGROUP");
    const open = (key: Slice): GroupRead => ({
      ...openGroup(db, key, member.group, " in XREADGROUP with GROUP option"),
      key,
      consumerName: member.consumer,
      limit,
      acknowledged,
    });
    const afterIds = keys.map((key, index) => checkGroupRead(context, open(key), ids[index]));
    const streams = new StreamsReply(context.reply);
    keys.forEach((key, index) => {
      // Opened again, because a key may be named twice and the first read writes it.
      if (afterIds[index] === UNDELIVERED) return deliverNew(context, open(key), streams);
      limitRepetition(streams.sizeBytes);
      streams.begin(key);
      deliverAgain(context, open(key), afterIds[index]);
    });
    if (streams.finish() || timeoutMs === undefined) return;
    context.block({ keys, type: "stream", timeoutMs, wakeOnDelete: true });
  },
});

/** Reads a stream's id argument, and charges for the most that the read can deliver. */
function checkGroupRead({ charge }: Context, read: GroupRead, arg: Slice): bigint {
  if (isSymbol(arg, "$")) throw new CommandError(DOLLAR_IN_GROUP);
  const { stream, group, limit } = read;
  const afterId = isSymbol(arg, ">") ? UNDELIVERED : idOf(arg);
  if (afterId === UNDELIVERED) charge(ranksAfter(stream, group.lastDeliveredId, limit).count);
  else {
    const consumer = group.consumer(read.consumerName);
    if (consumer !== undefined) charge(Math.min(group.pendingCount(consumer), limit));
  }
  return afterId;
}

export const readCommands = [xread, xreadgroup];
