import type { Args } from "#resp";
import { command, type Context } from "../../context.js";
import { CommandError, syntaxError } from "../../errors.js";
import { firstKey } from "../../key-specs.js";
import { integerOf } from "../../numbers/index.js";
import type { Edits } from "../edits.js";
import { checkSize } from "../limits.js";
import { fromStart } from "../path/select.js";
import { JsonValue } from "../value.js";
import { LEGACY_ROOT, Target } from "./target.js";

const ARRAYS = ["array"] as const;

/** Inserts values into each array, at an index or else at its end, and replies with the new lengths. */
function insert(context: Context, event: string, values: Args, index?: number): void {
  const target = new Target(context, context.args[2]);
  const parsed = values.map((value) => target.parse(value));
  checkSize(parsed.reduce((bytes, { text }) => bytes + text.length, 0));
  const text = parsed.map((value) => value.text).join(",");
  const nesting = parsed.reduce((deepest, value) => Math.max(deepest, value.nesting), 0);
  const lengths = target.update(event, {
    types: ARRAYS,
    apply(array, edits) {
      const { size } = array;
      const at = fromStart(index ?? size, array);
      if (at < 0 || at > size) throw new CommandError("ERR index out of bounds");
      edits.insert(array, { text, nesting }, at === size ? undefined : array.element(at));
      return size + values.length;
    },
  });
  target.reply(lengths, (length) => context.reply.integer(length));
}

export const arrappend = command({
  name: "json.arrappend",
  summary: "Appends values to each array at a path.",
  syntax: "key path value [value ...]",
  arity: -4,
  keys: firstKey,
  flags: ["write", "denyoom"],
  run: (context) => insert(context, "json.arrappend", context.args.slice(3)),
});

export const arrinsert = command({
  name: "json.arrinsert",
  summary: "Inserts values before an index of each array at a path.",
  syntax: "key path index value [value ...]",
  arity: -5,
  keys: firstKey,
  flags: ["write", "denyoom"],
  run: (context) =>
    insert(context, "json.arrinsert", context.args.slice(4), integerOf(context.args[3])),
});

export const arrindex = command({
  name: "json.arrindex",
  summary: "Finds a value in each array at a path.",
  syntax: "key path value [start [stop]]",
  arity: -4,
  keys: firstKey,
  flags: ["readonly"],
  run(context) {
    const { args, reply } = context;
    if (args.length > 6) throw syntaxError();
    const [start = 0, stop = 0] = args.slice(4).map((arg) => integerOf(arg));
    const target = new Target(context, args[2]);
    const wanted = new JsonValue(target.parse(args[3]).text, target.work);
    const apply = (array: JsonValue): number => {
      const from = fromStart(start, array);
      const to = stop === 0 ? Infinity : fromStart(stop, array);
      let index = 0;
      for (const element of array.children()) {
        if (index >= to) break;
        if (index >= from && element.equals(wanted)) return index;
        index++;
      }
      return -1;
    };
    target.read({ types: ARRAYS, apply }, (index) => reply.integer(index));
  },
});

export const arrpop = command({
  name: "json.arrpop",
  summary: "Removes and returns an element of each array at a path, by default the last.",
  syntax: "key [path [index]]",
  arity: -2,
  keys: firstKey,
  flags: ["write"],
  run(context) {
    const { args, reply } = context;
    if (args.length > 4) throw syntaxError();
    const index = args.length === 4 ? integerOf(args[3]) : -1;
    const target = new Target(context, args.at(2) ?? LEGACY_ROOT);
    const popped = target.update("json.arrpop", {
      types: ARRAYS,
      apply(array, edits) {
        const element = array.element(
          Math.min(Math.max(fromStart(index, array), 0), array.size - 1),
        );
        if (element !== undefined) edits.remove(element);
        return element?.text;
      },
    });
    target.reply(popped, (text) => reply.latin1(text));
  },
});

/** Removes the elements from `from` up to, but not with, `to`. */
function removeRange(array: JsonValue, from: number, to: number, edits: Edits): void {
  const first = from < to ? array.element(from) : undefined;
  if (first !== undefined) edits.remove(first, array.element(to - 1));
}

export const arrtrim = command({
  name: "json.arrtrim",
  summary: "Keeps only a range of each array at a path.",
  syntax: "key path start stop",
  arity: 5,
  keys: firstKey,
  flags: ["write"],
  run(context) {
    const { args, reply } = context;
    const [start, stop] = [integerOf(args[3]), integerOf(args[4])];
    const target = new Target(context, args[2]);
    const lengths = target.update("json.arrtrim", {
      types: ARRAYS,
      apply(array, edits) {
        const { size } = array;
        const from = Math.min(Math.max(fromStart(start, array), 0), size);
        const to = Math.min(Math.max(fromStart(stop, array) + 1, from), size);
        removeRange(array, 0, from, edits);
        removeRange(array, to, size, edits);
        return to - from;
      },
    });
    target.reply(lengths, (length) => reply.integer(length));
  },
});
