import { type Args, isKeyword, keywordOf, latin1Of, type Slice } from "#resp";
import type { Context } from "../../context.js";
import { CommandError, syntaxError } from "../../errors.js";
import { movableKeys } from "../../key-specs.js";
import { integerOf, timeoutMsOfMilliseconds } from "../../numbers/index.js";

/** The arguments of `XREAD` and `XREADGROUP`. */
export interface ReadOptions {
  keys: readonly Slice[];
  /** One for each key. They end the command. */
  ids: readonly Slice[];
  /** The most entries to take from each stream. */
  limit: number;
  timeoutMs?: number;
  member?: { readonly group: Slice; readonly consumer: Slice };
  acknowledged: boolean;
}

/** The keys are the first half of what follows `STREAMS`. */
export const keysAfterStreams = movableKeys((args, _usual, visit) => {
  let at = 1;
  while (at < args.length && !isKeyword(args[at], "streams")) at += widthOf(args, at);
  const count = (args.length - at - 1) / 2;
  if (Number.isInteger(count)) for (let i = 1; i <= count; i++) visit(at + i, "read");
});

/** A group or a consumer may be called "streams". */
function widthOf(args: Args, at: number): number {
  if (isKeyword(args[at], "group")) return 3;
  return isKeyword(args[at], "noack") ? 1 : 2;
}

export function parseReadOptions(context: Context, name: "xread" | "xreadgroup"): ReadOptions {
  const { args } = context;
  const options: ReadOptions = { keys: [], ids: [], limit: Infinity, acknowledged: true };
  for (let at = 1; at < args.length; at += widthOf(args, at)) {
    const option = at + widthOf(args, at) <= args.length ? keywordOf(args[at]) : "";
    if (option === "streams") return { ...options, ...splitStreams(args.slice(at + 1)) };
    if (name === "xread" && (option === "group" || option === "noack")) {
      throw new CommandError(
        `ERR The ${option.toUpperCase()} option is only supported by XREADGROUP. ` +
          "You called XREAD instead.",
      );
    }
    if (option === "block") options.timeoutMs = timeoutOf(context, args[at + 1]);
    else if (option === "count") options.limit = Math.max(integerOf(args[at + 1]), 0) || Infinity;
    else if (option === "group") options.member = { group: args[at + 1], consumer: args[at + 2] };
    else if (option === "noack") options.acknowledged = false;
    else break;
  }
  throw syntaxError();
}

function timeoutOf({ args, scripted }: Context, arg: Slice): number {
  if (!scripted) return timeoutMsOfMilliseconds(arg);
  const name = latin1Of(args[0]);
  throw new CommandError(`ERR ${name} command is not allowed with BLOCK option from scripts`);
}

function splitStreams(rest: Args): Pick<ReadOptions, "keys" | "ids"> {
  if (rest.length % 2 === 1) {
    throw new CommandError(
      "ERR Unbalanced XREAD list of streams: for each stream key an ID or '$' must be specified.",
    );
  }
  return { keys: rest.slice(0, rest.length / 2), ids: rest.slice(rest.length / 2) };
}
