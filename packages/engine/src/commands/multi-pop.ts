import { type Args, isKeyword, keywordOf, type Slice } from "#resp";
import type { Database } from "#store";
import type { CommandDefinition } from "../command.js";
import { command, type Context } from "../context.js";
import { syntaxError } from "../errors.js";
import { countedKeys } from "../key-specs.js";
import { INT64_MAX, integerInRange, timeoutMsOfSeconds } from "../numbers/index.js";

/** A type whose elements can be popped at either end: lists and sorted sets. */
export interface Poppable<Value, End extends string> {
  readonly type: "list" | "zset";
  /** As the summaries call it. */
  readonly noun: string;
  readonly ends: readonly End[];
  open(db: Database, key: Slice): Value | undefined;
  /** Removes up to `count` elements, and writes them as an array. */
  popMany(context: Context, key: Slice, value: Value, end: End, count: number): void;
}

/** Runs `pop` on the first key that exists. With none, it waits if it is given a timeout. */
export function popFromFirst<Value>(
  context: Context,
  kind: Pick<Poppable<Value, string>, "type" | "open">,
  keys: readonly Slice[],
  timeoutMs: number | undefined,
  pop: (key: Slice, value: Value) => void,
): void {
  for (const key of keys) {
    const value = kind.open(context.db, key);
    if (value !== undefined) return pop(key, value);
  }
  context.reply.nullArray();
  if (timeoutMs !== undefined) context.block({ keys, type: kind.type, timeoutMs });
}

/** Declares `LMPOP` or `ZMPOP`, and its blocking form. */
export function multiPopCommands<Value, End extends string>(
  name: string,
  kind: Poppable<Value, End>,
): CommandDefinition<Context>[] {
  const summary = `Removes and returns elements of the first ${kind.noun} that has any`;
  const syntax = `numkeys key [key ...] ${kind.ends.join("|").toUpperCase()} [COUNT count]`;
  return [false, true].map((blocks) =>
    command({
      name: blocks ? `b${name}` : name,
      summary: blocks ? `${summary}, or waits for some.` : `${summary}.`,
      syntax: blocks ? `timeout ${syntax}` : syntax,
      arity: blocks ? -5 : -4,
      keys: countedKeys(blocks ? 2 : 1),
      flags: blocks ? ["write", "blocking"] : ["write"],
      run(context) {
        const { args, reply } = context;
        const { keys, end, count } = parseMultiPop(args, blocks ? 2 : 1, kind.ends);
        const timeoutMs = blocks ? timeoutMsOfSeconds(args[1]) : undefined;
        popFromFirst(context, kind, keys, timeoutMs, (key, value) => {
          reply.array(2);
          reply.bulk(key);
          kind.popMany(context, key, value, end, count);
        });
      },
    }),
  );
}

function parseMultiPop<End extends string>(
  args: Args,
  at: number,
  ends: readonly End[],
): { keys: readonly Slice[]; end: End; count: number } {
  const endAt = at + 1 + positive(args[at], "numkeys");
  if (endAt >= args.length) throw syntaxError();
  const end = oneOf(args[endAt], ends);
  let count = 1;
  if (endAt + 1 < args.length) {
    if (!isKeyword(args[endAt + 1], "count") || endAt + 2 === args.length) throw syntaxError();
    count = positive(args[endAt + 2], "count");
    if (endAt + 3 < args.length) throw syntaxError();
  }
  return { keys: args.slice(at + 1, endAt), end, count };
}

export function oneOf<Keyword extends string>(arg: Slice, keywords: readonly Keyword[]): Keyword {
  const given = keywordOf(arg);
  const keyword = keywords.find((candidate) => candidate === given);
  if (keyword === undefined) throw syntaxError();
  return keyword;
}

function positive(arg: Slice, name: string): number {
  return integerInRange(arg, 1, INT64_MAX, `ERR ${name} should be greater than 0`);
}
