import { type Args, isKeyword, keywordOf, type ReplyWriter, type Slice } from "#resp";
import { Hash, MAX_FIELD_DEADLINE_MS } from "#store";
import type { CommandDefinition } from "../../command.js";
import { command, type Context } from "../../context.js";
import { CommandError } from "../../errors.js";
import { firstKey, firstKeyWritten } from "../../key-specs.js";
import { INT64_MAX, int64Of, integerInRange } from "../../numbers/index.js";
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
} from "../generic/deadline.js";
import { deleteKey } from "../generic/keys.js";
import { hashToWrite } from "./access.js";

const FIELDS_SYNTAX = "FIELDS numfields field [field ...]";

/** What these commands answer for each field. */
const NO_FIELD = -2;
const NO_EXPIRY = -1;
const REFUSED = 0;
const CHANGED = 1;
const DELETED = 2;

function fieldsOf(
  args: Args,
  keywordAt = 2,
  badCount = "ERR Number of fields must be a positive integer",
): Args {
  if (!isKeyword(args[keywordAt], "fields")) {
    throw new CommandError("ERR Mandatory argument FIELDS is missing or not at the right position");
  }
  const fields = args.slice(keywordAt + 2);
  if (integerInRange(args[keywordAt + 1], 1, INT64_MAX, badCount) !== fields.length) {
    throw new CommandError("ERR The `numfields` parameter must match the number of arguments");
  }
  return fields;
}

/** Answers with the outcome for each field, and returns the outcomes. */
function answerEach(
  reply: ReplyWriter,
  hash: Hash | undefined,
  fields: Args,
  outcomeOf: (hash: Hash, field: Slice) => number,
): number[] {
  const outcomes = fields.map((field) => (hash?.get(field) ? outcomeOf(hash, field) : NO_FIELD));
  reply.array(outcomes.length);
  for (const outcome of outcomes) reply.integer(outcome);
  return outcomes;
}

function fieldDeadlineOf(arg: Slice, form: TimeForm, nowMs: number, commandName: string): number {
  const time = int64Of(arg);
  if (time < 0) throw new CommandError("ERR invalid expire time, must be >= 0");
  const deadlineMs = deadlineOf(time, form, nowMs) ?? Infinity;
  if (deadlineMs > MAX_FIELD_DEADLINE_MS) throw invalidExpireTime(commandName);
  return Number(deadlineMs);
}

function expireCommand(name: string, form: TimeForm, when: string): CommandDefinition<Context> {
  return command({
    name,
    summary: `Makes fields of a hash expire ${when}.`,
    syntax: `key ${nameOfForm(form)} [NX|XX|GT|LT] ${FIELDS_SYNTAX}`,
    arity: -6,
    keys: firstKeyWritten,
    flags: ["write", "denyoom", "fast"],
    run(context) {
      const { args, reply, nowMs, notify } = context;
      const hash = hashToWrite(context);
      const deadlineMs = fieldDeadlineOf(args[2], form, nowMs, name);
      const condition = CONDITIONS.find((known) => known === keywordOf(args[3]));
      const fields = fieldsOf(
        args,
        condition ? 4 : 3,
        "ERR Parameter `numFields` should be greater than 0",
      );
      const outcomes = answerEach(reply, hash, fields, (found, field) => {
        const current = found.deadline(field) ?? Infinity;
        if (condition && !conditionAllows(condition, current, deadlineMs)) return REFUSED;
        if (deadlineMs > nowMs) found.setDeadline(field, deadlineMs);
        else found.delete(field);
        return deadlineMs > nowMs ? CHANGED : DELETED;
      });
      if (outcomes.includes(CHANGED)) notify("hash", "hexpire", args[1]);
      if (outcomes.includes(DELETED)) notify("hash", "hdel", args[1]);
      if (hash?.size === 0) deleteKey(context, args[1]);
    },
  });
}

function ttlCommand(name: string, form: TimeForm, what: string): CommandDefinition<Context> {
  return command({
    name,
    summary: `Returns ${what}.`,
    syntax: `key ${FIELDS_SYNTAX}`,
    arity: -5,
    keys: firstKey,
    flags: ["readonly", "fast"],
    run({ db, args, reply, nowMs }) {
      answerEach(reply, Hash.open(db, args[1]), fieldsOf(args), (hash, field) => {
        const deadlineMs = hash.deadline(field);
        if (deadlineMs === undefined) return NO_EXPIRY;
        return Math.ceil((deadlineMs - (form.absolute ? 0 : nowMs)) / form.unitMs);
      });
    },
  });
}

const hpersist = command({
  name: "hpersist",
  summary: "Removes the expiry of fields of a hash.",
  syntax: `key ${FIELDS_SYNTAX}`,
  arity: -5,
  keys: firstKeyWritten,
  flags: ["write", "fast"],
  run(context) {
    const { args, reply, notify } = context;
    const outcomes = answerEach(reply, hashToWrite(context), fieldsOf(args), (hash, field) =>
      hash.persist(field) ? CHANGED : NO_EXPIRY,
    );
    if (outcomes.includes(CHANGED)) notify("hash", "hpersist", args[1]);
  },
});

export const fieldExpiryCommands = [
  expireCommand("hexpire", SECONDS, "after some seconds"),
  expireCommand("hpexpire", MILLISECONDS, "after some milliseconds"),
  expireCommand("hexpireat", UNIX_SECONDS, "at a Unix time in seconds"),
  expireCommand("hpexpireat", UNIX_MILLISECONDS, "at a Unix time in milliseconds"),
  ttlCommand("httl", SECONDS, "the seconds until fields of a hash expire"),
  ttlCommand("hpttl", MILLISECONDS, "the milliseconds until fields of a hash expire"),
  ttlCommand("hexpiretime", UNIX_SECONDS, "the expiry of fields as Unix times in seconds"),
  ttlCommand(
    "hpexpiretime",
    UNIX_MILLISECONDS,
    "the expiry of fields as Unix times in milliseconds",
  ),
  hpersist,
];
