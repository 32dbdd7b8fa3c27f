import { type Args, keywordOf, type Slice } from "#resp";
import { NO_DEADLINE } from "#store";
import type { CommandDefinition } from "../../command.js";
import { command, type Context } from "../../context.js";
import { CommandError, excerptOf } from "../../errors.js";
import { firstKey, firstKeyWritten } from "../../key-specs.js";
import { type Int64, int64Of } from "../../numbers/index.js";
import {
  conditionAllows,
  CONDITIONS,
  deadlineOf,
  invalidExpireTime,
  MILLISECONDS,
  nameOfForm,
  SECONDS,
  type TimeForm,
  UNIX_MILLISECONDS,
  UNIX_SECONDS,
} from "./deadline.js";

/** Gives an existing key a deadline, or deletes it if that has come. */
export function expireKey({ db, nowMs, notify }: Context, key: Slice, deadline: Int64): void {
  if (deadline <= nowMs) db.delete(key);
  else db.setDeadline(key, deadline);
  notify("generic", deadline <= nowMs ? "del" : "expire", key);
}

/** Returns whether the key had a deadline. */
export function persistKey({ db, notify }: Context, key: Slice): boolean {
  if ((db.deadline(key) ?? NO_DEADLINE) === NO_DEADLINE) return false;
  db.setDeadline(key, NO_DEADLINE);
  notify("generic", "persist", key);
  return true;
}

function expireCommand(name: string, form: TimeForm, summary: string): CommandDefinition<Context> {
  return command({
    name,
    summary,
    syntax: `key ${nameOfForm(form)} [NX|XX|GT|LT]`,
    arity: -3,
    keys: firstKeyWritten,
    flags: ["write", "fast"],
    categories: ["keyspace"],
    run(context) {
      const { db, args, reply, nowMs } = context;
      const conditions = conditionsOf(args);
      const deadline = deadlineOf(int64Of(args[2]), form, nowMs);
      if (deadline === undefined) throw invalidExpireTime(name);
      const stored = db.deadline(args[1]);
      if (stored === undefined) return reply.integer(0);

      const current = stored === NO_DEADLINE ? Infinity : stored;
      for (const condition of conditions) {
        if (!conditionAllows(condition, current, deadline)) return reply.integer(0);
      }
      expireKey(context, args[1], deadline);
      reply.integer(1);
    },
  });
}

function conditionsOf(args: Args): string[] {
  const conditions: string[] = [];
  for (let at = 3; at < args.length; at++) {
    const condition = keywordOf(args[at]);
    if (!CONDITIONS.includes(condition)) {
      throw new CommandError(`ERR Unsupported option ${excerptOf(args[at])}`);
    }
    if (!conditions.includes(condition)) conditions.push(condition);
  }
  if (conditions.includes("nx") && conditions.length > 1) {
    throw new CommandError("ERR NX and XX, GT or LT options at the same time are not compatible");
  }
  if (conditions.includes("gt") && conditions.includes("lt")) {
    throw new CommandError("ERR GT and LT options at the same time are not compatible");
  }
  return conditions;
}

function ttlCommand(name: string, form: TimeForm, summary: string): CommandDefinition<Context> {
  return command({
    name,
    summary,
    syntax: "key",
    arity: 2,
    keys: firstKey,
    flags: ["readonly", "fast"],
    categories: ["keyspace"],
    run({ db, args, reply, nowMs }) {
      const deadline = db.deadline(args[1]);
      if (deadline === undefined) return reply.integer(-2);
      if (deadline === NO_DEADLINE) return reply.integer(-1);
      const sinceMs = form.absolute ? 0 : nowMs;
      if (typeof deadline === "number") {
        return reply.integer(Math.round((deadline - sinceMs) / form.unitMs));
      }
      const unitMs = BigInt(form.unitMs);
      reply.integer((deadline - BigInt(sinceMs) + unitMs / 2n) / unitMs);
    },
  });
}

const persist = command({
  name: "persist",
  summary: "Removes a key's expiry.",
  syntax: "key",
  arity: 2,
  keys: firstKeyWritten,
  flags: ["write", "fast"],
  categories: ["keyspace"],
  run(context) {
    context.reply.integer(persistKey(context, context.args[1]) ? 1 : 0);
  },
});

export const expiryCommands = [
  expireCommand("expire", SECONDS, "Makes a key expire after some seconds."),
  expireCommand("pexpire", MILLISECONDS, "Makes a key expire after some milliseconds."),
  expireCommand("expireat", UNIX_SECONDS, "Makes a key expire at a Unix time in seconds."),
  expireCommand(
    "pexpireat",
    UNIX_MILLISECONDS,
    "Makes a key expire at a Unix time in milliseconds.",
  ),
  ttlCommand("ttl", SECONDS, "Returns the seconds until a key expires."),
  ttlCommand("pttl", MILLISECONDS, "Returns the milliseconds until a key expires."),
  ttlCommand("expiretime", UNIX_SECONDS, "Returns a key's expiry as a Unix time in seconds."),
  ttlCommand(
    "pexpiretime",
    UNIX_MILLISECONDS,
    "Returns a key's expiry as a Unix time in milliseconds.",
  ),
  persist,
];
