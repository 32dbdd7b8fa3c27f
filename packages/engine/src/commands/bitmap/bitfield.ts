import { type Args, isKeyword, keywordOf, lengthOf, type Slice } from "#resp";
import { command, type Context } from "../../context.js";
import { CommandError, syntaxError } from "../../errors.js";
import { firstKey } from "../../key-specs.js";
import { int64Of } from "../../numbers/index.js";
import { growString, stringAt } from "../string/ranges.js";
import { IntegerField, type Overflow, OVERFLOWS } from "./integer-field.js";

interface Operation {
  readonly kind: "get" | "set" | "incrby";
  readonly field: IntegerField;
  readonly operand: bigint;
  readonly overflow: Overflow;
}

function operationsOf({ args }: Context): Operation[] {
  const operations: Operation[] = [];
  let overflow: Overflow = "wrap";
  for (let at = 2; at < args.length;) {
    const kind = keywordOf(args[at]);
    const next = at + (kind === "overflow" ? 2 : kind === "get" ? 3 : 4);
    if (next > args.length) throw syntaxError();
    if (kind === "overflow") {
      overflow = overflowOf(args[at + 1]);
    } else if (kind === "get" || kind === "set" || kind === "incrby") {
      const field = new IntegerField(args[at + 1], args[at + 2]);
      const operand = kind === "get" ? 0n : BigInt(int64Of(args[at + 3]));
      operations.push({ kind, field, operand, overflow });
    } else {
      throw syntaxError();
    }
    at = next;
  }
  return operations;
}

function overflowOf(arg: Slice): Overflow {
  const overflow = OVERFLOWS.find((known) => isKeyword(arg, known));
  if (overflow === undefined) throw new CommandError("ERR Invalid OVERFLOW type specified");
  return overflow;
}

/** The string grows to hold every field that is written, even by an operation that then fails. */
function perform(context: Context, operations: readonly Operation[]): void {
  const { db, args, reply, notify } = context;
  let value = stringAt(db, args[1]);
  const writes = operations.filter(({ kind }) => kind !== "get");
  const minLength = writes.reduce((most, { field }) => Math.max(most, field.endBytes), 0);
  const grows = minLength > lengthOf(value);
  if (grows) value = growString(context, args[1], lengthOf(value), minLength);

  let changed = false;
  reply.array(operations.length);
  for (const operation of operations) {
    const old = operation.field.read(value);
    const next = resultOf(operation, old);
    if (next === undefined) {
      reply.null();
      continue;
    }
    reply.integer(operation.kind === "set" ? old : next);
    if (next === old && (operation.kind === "get" || !grows)) continue;
    if (!changed) value = db.edit(args[1], minLength);
    operation.field.write(value, next);
    changed = true;
  }
  if (changed) notify("string", "setbit", args[1]);
}

function resultOf({ kind, field, operand, overflow }: Operation, old: bigint): bigint | undefined {
  return field.fit(kind === "set" ? field.assigned(operand) : old + operand, overflow);
}

function mayWrite(args: Args): boolean {
  return args.slice(2).some((arg) => isKeyword(arg, "set") || isKeyword(arg, "incrby"));
}

export const bitfield = command({
  name: "bitfield",
  summary: "Reads, sets and increments integers of any width inside a string.",
  syntax:
    "key [GET encoding offset|SET encoding offset value|INCRBY encoding offset increment|OVERFLOW WRAP|SAT|FAIL ...]",
  arity: -2,
  keys: {
    ...firstKey,
    each: (args, _usual, visit) => visit(1, mayWrite(args) ? "read-write" : "read"),
  },
  flags: ["write", "denyoom"],
  run: (context) => perform(context, operationsOf(context)),
});

export const bitfieldReadOnly = command({
  name: "bitfield_ro",
  summary: "Reads integers of any width from a string.",
  syntax: "key [GET encoding offset ...]",
  arity: -2,
  keys: firstKey,
  flags: ["readonly", "fast"],
  run(context) {
    const operations = operationsOf(context);
    if (operations.some(({ kind }) => kind !== "get")) {
      throw new CommandError("ERR BITFIELD_RO only supports the GET subcommand");
    }
    perform(context, operations);
  },
});
