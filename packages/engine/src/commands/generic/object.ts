import { lengthOf, type Slice } from "#resp";
import { type Database, Hash, MemberSet, SortedSet, type ValueType } from "#store";
import type { CommandSpec } from "../../command.js";
import { command, type Context } from "../../context.js";
import { CommandError } from "../../errors.js";
import { helpFor } from "../../help.js";
import { keyAt } from "../../key-specs.js";
import { parseInt64 } from "../../numbers/index.js";
import { settingsPart } from "../../settings.js";

const LONGEST_EMBEDDED_BYTES = 44;
const SWITCHING_NOTE =
  "Please note that when switching between policies at runtime LRU and LFU data will take some time to adjust.";

const INSPECTS_A_KEY: Omit<CommandSpec, "name" | "summary"> = {
  syntax: "key",
  arity: 3,
  keys: keyAt(2, "none"),
  flags: ["readonly"],
  categories: ["keyspace"],
};

function encodingOf(db: Database, key: Slice, type: ValueType): string | undefined {
  switch (type) {
    case "string":
      return stringEncodingOf(db.get(key));
    case "hash":
      return Hash.open(db, key)?.encoding;
    case "set":
      return MemberSet.open(db, key)?.encoding;
    case "zset":
      return SortedSet.open(db, key)?.isLarge ? "skiplist" : "listpack";
    case "list":
      return "quicklist";
    case "stream":
      return "stream";
    case "json":
      return "raw";
  }
}

function stringEncodingOf(value: Slice | undefined): string | undefined {
  if (value === undefined) return undefined;
  if (parseInt64(value) !== undefined) return "int";
  return lengthOf(value) <= LONGEST_EMBEDDED_BYTES ? "embstr" : "raw";
}

function countsFrequency({ state }: Context): boolean {
  return /(lfu|s3fifo)$/.test(state(settingsPart).maxmemoryPolicy);
}

const encoding = command({
  ...INSPECTS_A_KEY,
  name: "object|encoding",
  summary: "Names the encoding that Redis would give a key's value.",
  run({ db, args, reply }) {
    const type = db.typeOf(args[2]);
    const name = type && encodingOf(db, args[2], type);
    if (name === undefined) reply.null();
    else reply.latin1(name);
  },
});

const refcount = command({
  ...INSPECTS_A_KEY,
  name: "object|refcount",
  summary: "Returns 1 for a key that exists: no value is shared.",
  run({ db, args, reply }) {
    if (db.has(args[2])) reply.integer(1);
    else reply.null();
  },
});

const idletime = command({
  ...INSPECTS_A_KEY,
  name: "object|idletime",
  summary: "Returns the seconds since this node saw a key used.",
  flags: ["readonly", "node_local"],
  run(context) {
    const usage = context.db.inspect(context.args[2]);
    if (usage === undefined) return context.reply.null();
    if (countsFrequency(context)) {
      throw new CommandError(
        `ERR An LFU maxmemory policy is selected, idle time not tracked. ${SWITCHING_NOTE}`,
      );
    }
    context.reply.integer(Math.floor(usage.idleMs / 1000));
  },
});

const freq = command({
  ...idletime,
  name: "object|freq",
  summary: "Returns this node's logarithmic count of a key's uses.",
  run(context) {
    const usage = context.db.inspect(context.args[2]);
    if (usage === undefined) return context.reply.null();
    if (!countsFrequency(context)) {
      throw new CommandError(
        `ERR An LFU maxmemory policy is not selected, access frequency not tracked. ${SWITCHING_NOTE}`,
      );
    }
    context.reply.integer(usage.frequency);
  },
});

const help = command({ ...helpFor("object"), categories: ["keyspace"] });

export const objectCommands = [encoding, freq, idletime, refcount, help];
