import type { ReplyWriter } from "#resp";
import type { CommandDefinition } from "../../command.js";
import { command, type Context } from "../../context.js";
import { CommandError, syntaxError } from "../../errors.js";
import { firstKey } from "../../key-specs.js";
import { INT64_MAX } from "../../numbers/index.js";
import { isExact, type JsonNumber, numberOf, printNumber, unquote } from "../scalars.js";
import { JsonValue } from "../value.js";
import { LEGACY_ROOT, Target } from "./target.js";

export const toggle = command({
  name: "json.toggle",
  summary: "Flips each boolean at a path.",
  syntax: "key path",
  arity: 3,
  keys: firstKey,
  flags: ["write"],
  run(context) {
    const { args, reply } = context;
    const target = new Target(context, args[2]);
    const results = target.update("json.toggle", {
      types: ["boolean"],
      apply(value, edits) {
        const flipped = value.text === "false";
        edits.replace(value, String(flipped));
        return flipped;
      },
    });
    target.reply(results, (on) =>
      target.path.legacy ? reply.latin1(String(on)) : reply.integer(Number(on)),
    );
  },
});

export const strappend = command({
  name: "json.strappend",
  summary: "Appends a JSON string to each string at a path.",
  syntax: "key [path] value",
  arity: -3,
  keys: firstKey,
  flags: ["write", "denyoom"],
  run(context) {
    const { args, reply } = context;
    if (args.length > 4) throw syntaxError();
    const target = new Target(context, args.length === 4 ? args[2] : LEGACY_ROOT);
    const suffix = target.parse(args[args.length - 1]).text;
    if (!suffix.startsWith('"'))
      throw new CommandError("ERR the value to append must be a JSON string");
    const lengths = target.update("json.strappend", {
      types: ["string"],
      apply(value, edits) {
        const text = value.text.slice(0, -1) + suffix.slice(1);
        edits.replace(value, text);
        return unquote(text).length;
      },
    });
    target.reply(lengths, (length) => reply.integer(length));
  },
});

/** Two integers give an exact integer, or an error. Any other pair gives a float. */
function calculate(left: JsonNumber, right: JsonNumber, multiply: boolean): JsonNumber {
  if (typeof left === "bigint" && typeof right === "bigint") {
    const exact = multiply ? left * right : left + right;
    if (!isExact(exact)) throw new CommandError("ERR numeric overflow");
    return exact;
  }
  const result = multiply ? Number(left) * Number(right) : Number(left) + Number(right);
  if (!Number.isFinite(result)) throw new CommandError("ERR result is not a number");
  return result;
}

/** RESP2 gets JSON text, and RESP3 an array of numbers. */
function replyNumbers(
  reply: ReplyWriter,
  results: readonly (JsonNumber | undefined)[],
  legacy: boolean,
): void {
  const shown = legacy ? [results.findLast((result) => result !== undefined)] : results;
  if (reply.protocol === 2) {
    const text = shown
      .map((result) => (result === undefined ? "null" : printNumber(result)))
      .join(",");
    return reply.latin1(legacy ? text : `[${text}]`);
  }
  reply.array(shown.length);
  for (const result of shown) {
    if (result === undefined) reply.null();
    else if (typeof result === "number") reply.double(result);
    else if (result > INT64_MAX) reply.bigNumber(String(result));
    else reply.integer(result);
  }
}

function arithmetic(name: string, summary: string, multiply: boolean): CommandDefinition<Context> {
  return command({
    name,
    summary,
    syntax: "key path number",
    arity: 4,
    keys: firstKey,
    flags: ["write"],
    run(context) {
      const target = new Target(context, context.args[2]);
      const operand = new JsonValue(target.parse(context.args[3]).text, target.work).number;
      if (operand === undefined) throw new CommandError("ERR the operand must be a JSON number");
      const results = target.update(name, {
        types: ["number", "integer"],
        apply(value, edits) {
          const result = calculate(numberOf(value.text), operand, multiply);
          edits.replace(value, printNumber(result));
          return result;
        },
      });
      replyNumbers(context.reply, results, target.path.legacy);
    },
  });
}

export const numincrby = arithmetic("json.numincrby", "Adds to each number at a path.", false);
export const nummultby = arithmetic("json.nummultby", "Multiplies each number at a path.", true);
