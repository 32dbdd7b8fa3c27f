import { type Args, keywordOf, type Slice } from "#resp";
import { NO_DEADLINE } from "#store";
import { command, type Context } from "../../context.js";
import { CommandError, syntaxError } from "../../errors.js";
import type { Feature } from "../../feature.js";
import { firstKey, firstKeyWritten } from "../../key-specs.js";
import { addInt64, type Int64, int64Of, integerOf } from "../../numbers/index.js";
import { RdbError } from "../../rdb/format.js";
import type { RdbValue } from "../../rdb/model.js";
import { dumpValue, openPayload, valueIn } from "../../rdb/payload.js";
import { storedValue } from "../../rdb/stored-value.js";
import { survey } from "../../rdb/survey.js";
import { storeValue } from "./store-value.js";

/** Compression and shared field names let a small payload stand for a huge value. */
const HEAVIEST_VALUE_BYTES = 512 * 1024 * 1024;
const BYTES_PER_STEP = 64;

const dumpKey = command({
  name: "dump",
  summary: "Returns a key's value in Redis's serialized form.",
  syntax: "key",
  arity: 2,
  keys: firstKey,
  flags: ["readonly"],
  categories: ["keyspace"],
  run({ db, args, reply, charge }) {
    const value = storedValue(db, args[1]);
    if (value === undefined) return reply.null();
    charge(value.size);
    const payload = dumpValue(value);
    charge(Math.floor(payload.length / BYTES_PER_STEP));
    reply.bytes(payload);
  },
});

interface RestoreOptions {
  replaces: boolean;
  isAbsolute: boolean;
  usage?: { idleMs?: number; frequency?: number };
}

function parseRestoreOptions(args: Args): RestoreOptions {
  const options: RestoreOptions = { replaces: false, isAbsolute: false };
  for (let at = 4; at < args.length; at++) {
    const option = keywordOf(args[at]);
    if (option === "replace") options.replaces = true;
    else if (option === "absttl") options.isAbsolute = true;
    else if (at + 1 === args.length) throw syntaxError();
    else if (option === "idletime" && options.usage?.frequency === undefined) {
      const seconds = integerOf(args[++at]);
      if (seconds < 0) throw new CommandError("ERR Invalid IDLETIME value, must be >= 0");
      options.usage = { idleMs: seconds * 1000 };
    } else if (option === "freq" && options.usage?.idleMs === undefined) {
      const frequency = integerOf(args[++at]);
      if (frequency < 0 || frequency > 255) {
        throw new CommandError("ERR Invalid FREQ value, must be >= 0 and <= 255");
      }
      options.usage = { frequency };
    } else throw syntaxError();
  }
  return options;
}

function deadlineOf(arg: Slice, isAbsolute: boolean, nowMs: number): Int64 {
  const ttlMs = int64Of(arg);
  if (ttlMs < 0) throw new CommandError("ERR Invalid TTL value, must be >= 0");
  if (ttlMs === 0) return NO_DEADLINE;
  const deadline = isAbsolute ? ttlMs : addInt64(ttlMs, nowMs);
  if (deadline !== undefined) return deadline;
  throw new CommandError("ERR invalid expire time in 'restore' command");
}

/** Reads the payload through once, so that storing its value cannot fail halfway. */
function checkedValueIn({ charge }: Context, bytes: Slice): RdbValue {
  const payload = openPayload(bytes);
  if (payload === undefined)
    throw new CommandError("ERR DUMP payload version or checksum are wrong");
  try {
    const { isVoid, weightBytes } = survey(valueIn(payload), HEAVIEST_VALUE_BYTES);
    if (weightBytes > HEAVIEST_VALUE_BYTES) {
      throw new CommandError("ERR the payload holds a value larger than 512 MiB");
    }
    charge(Math.floor(weightBytes / 8));
    const value = valueIn(payload);
    if (!isVoid && value.type !== "foreign") return value;
  } catch (error) {
    if (!(error instanceof RdbError)) throw error;
  }
  throw new CommandError("ERR Bad data format");
}

const restore = command({
  name: "restore",
  summary: "Creates a key from what DUMP returned, here or in Redis.",
  syntax: "key ttl serialized-value [REPLACE] [ABSTTL] [IDLETIME seconds] [FREQ frequency]",
  arity: -4,
  keys: firstKeyWritten,
  flags: ["write", "denyoom"],
  categories: ["keyspace", "dangerous"],
  run(context) {
    const { db, args, reply, notify, nowMs } = context;
    const key = args[1];
    const { replaces, isAbsolute, usage } = parseRestoreOptions(args);
    if (!replaces && db.has(key)) throw new CommandError("BUSYKEY Target key name already exists.");
    const deadline = deadlineOf(args[2], isAbsolute, nowMs);
    const value = checkedValueIn(context, args[3]);
    reply.ok();
    if (deadline !== NO_DEADLINE && deadline <= nowMs) {
      if (db.delete(key)) notify("generic", "del", key);
      return;
    }
    storeValue(db, key, value);
    if (deadline !== NO_DEADLINE) db.setDeadline(key, deadline);
    if (usage !== undefined) db.setUsage(key, usage);
    notify("generic", "restore", key);
  },
});

export const dump: Feature = { commands: { generic: [dumpKey, restore] } };
