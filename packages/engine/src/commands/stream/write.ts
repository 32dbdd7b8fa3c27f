import { type Args, isKeyword, keywordOf, latin1Of, lengthOf, type Slice } from "#resp";
import { GREATEST_STREAM_ID, Stream } from "#store";
import { command, type Context } from "../../context.js";
import { arityError, CommandError, noSuchKeyError, syntaxError } from "../../errors.js";
import { firstKeyWritten } from "../../key-specs.js";
import { int64Of } from "../../numbers/index.js";
import { GREATEST_HALF, idOf, isSymbol } from "./id.js";
import { writeId } from "./replies.js";
import { Trim } from "./trim.js";

const TRIM_SYNTAX = "MAXLEN|MINID [=|~] threshold [LIMIT count]";

/** The id that `XADD` was given: `*`, `ms-*` or a whole one. */
type WantedId = { kind: "any" } | { kind: "millisecond" | "exact"; id: bigint };

function wantedIdOf(arg: Slice): WantedId {
  if (isSymbol(arg, "*")) return { kind: "any" };
  if (lengthOf(arg) > 127 || !/^[^-]*-\*$/.test(latin1Of(arg))) {
    return { kind: "exact", id: idOf(arg) };
  }
  return { kind: "millisecond", id: idOf({ ...arg, end: arg.end - 2 }) };
}

function nextId(wanted: WantedId, lastId: bigint, nowMs: number): bigint {
  if (lastId === GREATEST_STREAM_ID) {
    throw new CommandError(
      "ERR The stream has exhausted the last possible ID, unable to add more items",
    );
  }
  const id = wanted.kind === "any" ? BigInt(nowMs) << 64n : wanted.id;
  if (id > lastId) return id;
  const fitsMillisecond = wanted.kind === "millisecond" && lastId < id + GREATEST_HALF;
  if (wanted.kind === "any" || fitsMillisecond) return lastId + 1n;
  throw new CommandError(
    "ERR The ID specified in XADD is equal or smaller than the target stream top item",
  );
}

interface Addition {
  readonly trim: Trim;
  readonly creates: boolean;
  readonly wanted: WantedId;
  readonly fields: readonly Slice[];
}

function parseAddition(args: Args): Addition {
  const trim = new Trim();
  let creates = true;
  let wanted: WantedId | undefined;
  let at = 2;
  while (wanted === undefined && at < args.length) {
    const taken = trim.parse(args, at);
    if (taken === 0 && isKeyword(args[at], "nomkstream")) creates = false;
    else if (taken === 0) wanted = wantedIdOf(args[at]);
    at += taken || 1;
  }
  trim.check(false);
  const fields = args.slice(at);
  if (wanted === undefined || fields.length === 0 || fields.length % 2 === 1) {
    throw arityError("xadd");
  }
  if (wanted.kind === "exact" && wanted.id === 0n) {
    throw new CommandError("ERR The ID specified in XADD must be greater than 0-0");
  }
  return { trim, creates, wanted, fields };
}

function removeOldest({ args, notify }: Context, stream: Stream, count: number): void {
  if (count === 0) return;
  stream.removeOldest(count);
  notify("stream", "xtrim", args[1]);
}

const xadd = command({
  name: "xadd",
  summary: "Appends an entry to a stream.",
  syntax: `key [NOMKSTREAM] [${TRIM_SYNTAX}] *|id field value [field value ...]`,
  arity: -5,
  keys: firstKeyWritten,
  flags: ["write", "denyoom", "fast"],
  run(context) {
    const { db, args, reply } = context;
    const { trim, creates, wanted, fields } = parseAddition(args);
    const existing = Stream.open(db, args[1]);
    if (existing === undefined && !creates) return reply.null();
    const id = nextId(wanted, existing?.lastId ?? 0n, context.nowMs);
    if (existing !== undefined) context.charge(trim.excessOf(existing));
    const stream = existing ?? Stream.create(db, args[1]);
    stream.append(id, fields);
    writeId(reply, id);
    context.notify("stream", "xadd", args[1]);
    removeOldest(context, stream, trim.excessOf(stream));
  },
});

const xtrim = command({
  name: "xtrim",
  summary: "Removes the oldest entries of a stream.",
  syntax: `key ${TRIM_SYNTAX}`,
  arity: -4,
  keys: firstKeyWritten,
  flags: ["write"],
  run(context) {
    const { db, args, reply } = context;
    const trim = new Trim();
    for (let at = 2, taken; at < args.length; at += taken) {
      taken = trim.parse(args, at);
      if (taken === 0) throw syntaxError();
    }
    trim.check(true);
    const stream = Stream.open(db, args[1]);
    if (stream === undefined) return reply.integer(0);
    const excess = trim.excessOf(stream);
    context.charge(excess);
    removeOldest(context, stream, excess);
    reply.integer(excess);
  },
});

const xdel = command({
  name: "xdel",
  summary: "Deletes entries of a stream by id.",
  syntax: "key id [id ...]",
  arity: -3,
  keys: firstKeyWritten,
  flags: ["write", "fast"],
  run({ db, args, reply, notify }) {
    const stream = Stream.open(db, args[1]);
    if (stream === undefined) return reply.integer(0);
    const ids = args.slice(2).map((arg) => idOf(arg));
    const deleted = ids.filter((id) => stream.delete(id)).length;
    if (deleted > 0) notify("stream", "xdel", args[1]);
    reply.integer(deleted);
  },
});

function parseCounters(
  args: Args,
  lastId: bigint,
): { entriesAdded?: bigint; maxDeletedId: bigint } {
  let entriesAdded: bigint | undefined;
  let maxDeletedId = 0n;
  for (let at = 3; at < args.length; at += 2) {
    const option = at + 1 < args.length ? keywordOf(args[at]) : "";
    if (option === "entriesadded") {
      entriesAdded = BigInt(int64Of(args[at + 1]));
      if (entriesAdded < 0n) throw new CommandError("ERR entries_added must be positive");
    } else if (option === "maxdeletedid") {
      maxDeletedId = idOf(args[at + 1]);
      if (lastId < maxDeletedId) throw tooSmall("ID", "the provided max_deleted_entry_id");
    } else throw syntaxError();
  }
  return { entriesAdded, maxDeletedId };
}

function tooSmall(what: string, than: string): CommandError {
  return new CommandError(`ERR The ${what} specified in XSETID is smaller than ${than}`);
}

const xsetid = command({
  name: "xsetid",
  summary: "Sets the last id of a stream, and its counters.",
  syntax: "key last-id [ENTRIESADDED count] [MAXDELETEDID id]",
  arity: -3,
  keys: firstKeyWritten,
  flags: ["write", "denyoom", "fast"],
  run({ db, args, reply, notify }) {
    const lastId = idOf(args[2]);
    const { entriesAdded, maxDeletedId } = parseCounters(args, lastId);
    const stream = Stream.open(db, args[1]);
    if (stream === undefined) throw noSuchKeyError();
    if (stream.countBelow(lastId + 1n) < stream.length) {
      throw tooSmall("ID", "the target stream top item");
    }
    if (entriesAdded !== undefined && entriesAdded < stream.length) {
      throw tooSmall("entries_added", "the target stream length");
    }
    stream.lastId = lastId;
    if (entriesAdded !== undefined) stream.entriesAdded = entriesAdded;
    if (maxDeletedId !== 0n) stream.maxDeletedId = maxDeletedId;
    reply.ok();
    notify("stream", "xsetid", args[1]);
  },
});

export const writeCommands = [xadd, xtrim, xdel, xsetid];
