import { type Args, keywordOf } from "#resp";
import { type ConsumerGroup, type Delivery, GREATEST_STREAM_ID, type Stream } from "#store";
import { command, type Context } from "../../context.js";
import { CommandError, excerptOf, syntaxError } from "../../errors.js";
import { firstKeyWritten } from "../../key-specs.js";
import { INT64_MAX, int64Of, integerInRange, integerOf } from "../../numbers/index.js";
import { limitRepetition } from "../repetition.js";
import { seeConsumer } from "./group.js";
import { idOf, parseId, startOf } from "./id.js";
import { idleMsOf } from "./pending.js";
import { openGroup, writeEntry, writeId } from "./replies.js";

/** `XAUTOCLAIM` looks at no more than this many pending entries for each that it may claim. */
const ATTEMPTS_PER_CLAIM = 10;

interface ClaimOptions {
  justId: boolean;
  deliveredAtMs: number;
  /** What to set the count of deliveries to, if not to one more. */
  deliveries?: bigint;
}

/** Hands pending entries to the consumer in the command's third argument. */
class Claim {
  readonly ids: bigint[] = [];
  private owner: number | undefined;

  constructor(
    private readonly context: Context,
    private readonly stream: Stream,
    private readonly group: ConsumerGroup,
    private readonly options: ClaimOptions,
  ) {}

  take({ id, deliveries }: Pick<Delivery, "id" | "deliveries">): void {
    const { context, group, options } = this;
    this.owner ??= seeConsumer(context, context.args[1], group, context.args[3]).serial;
    group.assign({
      id,
      owner: this.owner,
      deliveredAtMs: BigInt(options.deliveredAtMs),
      deliveries: options.deliveries ?? (options.justId ? deliveries : deliveries + 1n),
    });
    this.ids.push(id);
  }

  writeReply(): void {
    const { reply } = this.context;
    reply.array(this.ids.length);
    for (const id of this.ids) {
      const entry = this.options.justId ? undefined : this.stream.get(id);
      if (entry === undefined) writeId(reply, id);
      else writeEntry(reply, entry);
    }
  }
}

interface ClaimRequest extends ClaimOptions {
  readonly ids: bigint[];
  force: boolean;
  lastId: bigint;
}

function parseClaim(args: Args, nowMs: number): ClaimRequest {
  const request: ClaimRequest = {
    ids: [],
    force: false,
    lastId: 0n,
    justId: false,
    deliveredAtMs: nowMs,
  };
  let at = 5;
  for (let id; at < args.length && (id = parseId(args[at])) !== undefined; at++) {
    request.ids.push(id);
  }
  for (; at < args.length; at++) {
    const option = keywordOf(args[at]);
    if (option === "force") request.force = true;
    else if (option === "justid") request.justId = true;
    else if (at + 1 < args.length && parseValue(request, option, args, at + 1, nowMs)) at++;
    else throw new CommandError(`ERR Unrecognized XCLAIM option '${excerptOf(args[at])}'`);
  }
  // The client's clock may be a little off, which is no reason to fail.
  if (request.deliveredAtMs < 0 || request.deliveredAtMs > nowMs) request.deliveredAtMs = nowMs;
  return request;
}

/** Says whether the option is one that takes a value. */
function parseValue(
  request: ClaimRequest,
  option: string,
  args: Args,
  at: number,
  nowMs: number,
): boolean {
  const invalid = `ERR Invalid ${option.toUpperCase()} option argument for XCLAIM`;
  if (option === "idle") request.deliveredAtMs = nowMs - integerOf(args[at], invalid);
  else if (option === "time") request.deliveredAtMs = integerOf(args[at], invalid);
  else if (option === "lastid") request.lastId = idOf(args[at]);
  else if (option === "retrycount") {
    const deliveries = BigInt(int64Of(args[at], invalid));
    request.deliveries = deliveries < 0n ? undefined : deliveries;
  } else return false;
  return true;
}

const xclaim = command({
  name: "xclaim",
  summary: "Hands pending entries to another consumer of the group.",
  syntax:
    "key group consumer min-idle-time id [id ...] [IDLE milliseconds] [TIME unix-milliseconds] " +
    "[RETRYCOUNT count] [FORCE] [JUSTID] [LASTID id]",
  arity: -6,
  keys: firstKeyWritten,
  flags: ["write", "fast"],
  run(context) {
    const { db, args, nowMs } = context;
    const { stream, group } = openGroup(db, args[1], args[2]);
    const minIdleMs = integerOf(args[4], "ERR Invalid min-idle-time argument for XCLAIM");
    const request = parseClaim(args, nowMs);
    if (!request.justId)
      limitRepetition(request.ids.reduce((sum, id) => sum + stream.bytesOf(id), 0));
    if (request.lastId > group.lastDeliveredId) group.moveTo(request.lastId, group.entriesRead);
    const claim = new Claim(context, stream, group, request);
    for (const id of request.ids) {
      const delivery = group.delivery(id);
      if (!stream.has(id)) group.acknowledge(id);
      else if (delivery === undefined) {
        if (request.force) claim.take({ id, deliveries: 1n });
      } else if (idleMsOf(delivery, nowMs) >= minIdleMs) claim.take(delivery);
    }
    claim.writeReply();
  },
});

function parseAutoClaim(args: Args): { limit: number; justId: boolean } {
  let limit = 100;
  let justId = false;
  for (let at = 6; at < args.length; at++) {
    const option = keywordOf(args[at]);
    if (option === "justid") justId = true;
    else if (option === "count" && at + 1 < args.length) {
      limit = integerInRange(args[++at], 1, INT64_MAX / 16n, "ERR COUNT must be > 0");
    } else throw syntaxError();
  }
  return { limit, justId };
}

const xautoclaim = command({
  name: "xautoclaim",
  summary: "Finds entries that have been pending for long, and hands them to a consumer.",
  syntax: "key group consumer min-idle-time start [COUNT count] [JUSTID]",
  arity: -6,
  keys: firstKeyWritten,
  flags: ["write", "fast"],
  run(context) {
    const { db, args, reply, nowMs } = context;
    const minIdleMs = integerOf(args[4], "ERR Invalid min-idle-time argument for XAUTOCLAIM");
    const startId = startOf(args[5]);
    const { limit, justId } = parseAutoClaim(args);
    const { stream, group } = openGroup(db, args[1], args[2]);
    let attempts = limit * ATTEMPTS_PER_CLAIM;
    context.charge(Math.min(attempts, group.pendingCount()));
    const claim = new Claim(context, stream, group, { justId, deliveredAtMs: nowMs });
    const deletedIds: bigint[] = [];
    let delivery = group.firstPending(startId);
    while (delivery && attempts-- > 0 && claim.ids.length + deletedIds.length < limit) {
      const { id } = delivery;
      if (!stream.has(id)) {
        group.acknowledge(id);
        deletedIds.push(id);
      } else if (idleMsOf(delivery, nowMs) >= minIdleMs) claim.take(delivery);
      delivery = id < GREATEST_STREAM_ID ? group.firstPending(id + 1n) : undefined;
    }
    reply.array(3);
    writeId(reply, delivery?.id ?? 0n);
    claim.writeReply();
    reply.array(deletedIds.length);
    for (const id of deletedIds) writeId(reply, id);
  },
});

export const claimCommands = [xclaim, xautoclaim];
