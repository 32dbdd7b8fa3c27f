import { type Args, keywordOf, type Slice } from "#resp";
import { type Consumer, ConsumerGroup, Stream } from "#store";
import { command, type Context } from "../../context.js";
import { CommandError, subcommandSyntaxError } from "../../errors.js";
import { helpFor } from "../../help.js";
import { keyAt } from "../../key-specs.js";
import { int64Of } from "../../numbers/index.js";
import { boundOf, idOf, isSymbol } from "./id.js";
import { UNKNOWN } from "./lag.js";
import { existingGroup } from "./replies.js";

const KEY_REQUIRED =
  "ERR The XGROUP subcommand requires the key to exist. Note that for CREATE you may want to " +
  "use the MKSTREAM option to create an empty stream automatically.";

const streamKey = keyAt(2, "write");

/** Notes that a consumer is alive, and creates it if it is new. */
export function seeConsumer(
  { notify, nowMs }: Context,
  key: Slice,
  group: ConsumerGroup,
  name: Slice,
): Consumer {
  if (group.consumer(name) === undefined) notify("stream", "xgroup-createconsumer", key);
  return group.seeConsumer(name, nowMs);
}

function existingStream({ db, args }: Context): Stream {
  const stream = Stream.open(db, args[2]);
  if (stream === undefined) throw new CommandError(KEY_REQUIRED);
  return stream;
}

function namedGroup(context: Context): ConsumerGroup {
  return existingGroup(existingStream(context), context.args[2], context.args[3]);
}

function parseOptions(args: Args, mayCreate: boolean): { creates: boolean; entriesRead: bigint } {
  let creates = false;
  let entriesRead = UNKNOWN;
  for (let at = 5; at < args.length; at++) {
    const option = keywordOf(args[at]);
    if (option === "mkstream" && mayCreate) creates = true;
    else if (option === "entriesread" && at + 1 < args.length) {
      entriesRead = BigInt(int64Of(args[++at]));
      if (entriesRead < UNKNOWN) {
        throw new CommandError("ERR value for ENTRIESREAD must be positive or -1");
      }
    } else throw subcommandSyntaxError("xgroup", args[1]);
  }
  return { creates, entriesRead };
}

const create = command({
  name: "xgroup|create",
  summary: "Creates a consumer group.",
  syntax: "key group id|$ [MKSTREAM] [ENTRIESREAD count]",
  arity: -5,
  keys: streamKey,
  flags: ["write", "denyoom"],
  run(context) {
    const { db, args, reply, notify } = context;
    const { creates, entriesRead } = parseOptions(args, true);
    const stream = creates ? Stream.open(db, args[2]) : existingStream(context);
    if (args.length > 8) throw subcommandSyntaxError("xgroup", args[1]);
    const id = isSymbol(args[4], "$") ? (stream?.lastId ?? 0n) : idOf(args[4]);
    if (stream?.group(args[3]) !== undefined) {
      throw new CommandError("BUSYGROUP Consumer Group name already exists");
    }
    ConsumerGroup.create(stream ?? Stream.create(db, args[2]), args[3], id, entriesRead);
    reply.ok();
    notify("stream", "xgroup-create", args[2]);
  },
});

const setid = command({
  name: "xgroup|setid",
  summary: "Sets the last delivered id of a consumer group.",
  syntax: "key group id|$ [ENTRIESREAD count]",
  arity: -5,
  keys: streamKey,
  flags: ["write"],
  run(context) {
    const { args, reply, notify } = context;
    const { entriesRead } = parseOptions(args, false);
    const stream = existingStream(context);
    const group = existingGroup(stream, args[2], args[3]);
    if (args.length > 7) throw subcommandSyntaxError("xgroup", args[1]);
    group.moveTo(isSymbol(args[4], "$") ? stream.lastId : boundOf(args[4]), entriesRead);
    reply.ok();
    notify("stream", "xgroup-setid", args[2]);
  },
});

const destroy = command({
  name: "xgroup|destroy",
  summary: "Deletes a consumer group, with its consumers and pending entries.",
  syntax: "key group",
  arity: 4,
  keys: streamKey,
  flags: ["write"],
  run(context) {
    const { args, reply } = context;
    const group = existingStream(context).group(args[3]);
    if (group === undefined) return reply.integer(0);
    context.charge(group.consumerCount + group.pendingCount());
    group.destroy();
    reply.integer(1);
    context.notify("stream", "xgroup-destroy", args[2]);
  },
});

const createConsumer = command({
  name: "xgroup|createconsumer",
  summary: "Adds a consumer to a group.",
  syntax: "key group consumer",
  arity: 5,
  keys: streamKey,
  flags: ["write", "denyoom"],
  run(context) {
    const { args, reply } = context;
    const group = namedGroup(context);
    if (group.consumer(args[4]) !== undefined) return reply.integer(0);
    seeConsumer(context, args[2], group, args[4]);
    reply.integer(1);
  },
});

const deleteConsumer = command({
  name: "xgroup|delconsumer",
  summary: "Removes a consumer from a group, with its pending entries.",
  syntax: "key group consumer",
  arity: 5,
  keys: streamKey,
  flags: ["write"],
  run(context) {
    const { args, reply } = context;
    const group = namedGroup(context);
    const consumer = group.consumer(args[4]);
    if (consumer === undefined) return reply.integer(0);
    const pending = group.pendingCount(consumer);
    context.charge(pending);
    group.removeConsumer(consumer);
    reply.integer(pending);
    context.notify("stream", "xgroup-delconsumer", args[2]);
  },
});

export const groupCommands = [
  create,
  setid,
  destroy,
  createConsumer,
  deleteConsumer,
  helpFor("xgroup"),
];
