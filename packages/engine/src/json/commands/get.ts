import { keywordOf, latin1Of, type Slice } from "#resp";
import { command } from "../../context.js";
import { CommandError } from "../../errors.js";
import { firstKey, firstKeyInspected, keyAt, keyRange } from "../../key-specs.js";
import { type Layout, layOut } from "../layout.js";
import { LARGEST_DOCUMENT_BYTES, Work } from "../limits.js";
import { objectOf } from "../parser.js";
import { parsePath, type Path } from "../path/parser.js";
import { select } from "../path/select.js";
import { quote, unquote } from "../scalars.js";
import { readDocument } from "../storage.js";
import type { JsonValue } from "../value.js";
import { LEGACY_ROOT, missingPathError, optionalPath, Target } from "./target.js";

/** A reply is put together on the V8 heap. */
const LARGEST_REPLY_BYTES = 4 * LARGEST_DOCUMENT_BYTES;

/** Counts the text that goes into one reply. */
function replyMeter(): (piece: string) => string {
  let bytes = 0;
  return (piece) => {
    if ((bytes += piece.length) <= LARGEST_REPLY_BYTES) return piece;
    throw new CommandError(`ERR a JSON reply may not be larger than ${LARGEST_REPLY_BYTES} bytes`);
  };
}

/** The first match for a legacy path, and otherwise an array of all. */
function textAt(
  root: JsonValue,
  path: Path,
  legacy: boolean,
  count = replyMeter(),
): string | undefined {
  const matches = select(path, root);
  if (legacy) return matches.length === 0 ? undefined : count(matches[0].text);
  return `[${matches.map((match) => count(match.text)).join(",")}]`;
}

function parseGetArguments(args: readonly Slice[]): { layout: Layout; paths: Path[] } {
  const layout = { indent: "", newline: "", space: "" };
  const paths: Path[] = [];
  for (let i = 2; i < args.length; i++) {
    const option = keywordOf(args[i]);
    const isLayout = option === "indent" || option === "newline" || option === "space";
    if (isLayout && i + 1 < args.length) layout[option] = latin1Of(args[++i]);
    else if (option !== "noescape") paths.push(parsePath(args[i]));
  }
  return { layout, paths: paths.length > 0 ? paths : [parsePath(LEGACY_ROOT)] };
}

function laidOut(text: string, layout: Layout, work: Work): string {
  if (Object.values(layout).every((part) => part === "")) return text;
  const count = replyMeter();
  const pieces: string[] = [];
  layOut(text, layout, (piece) => {
    work.spend(4);
    pieces.push(count(piece));
  });
  return pieces.join("");
}

export const get = command({
  name: "json.get",
  summary: "Returns the JSON at one or more paths.",
  syntax: "key [INDENT indent] [NEWLINE newline] [SPACE space] [path ...]",
  arity: -2,
  keys: firstKey,
  flags: ["readonly"],
  run({ args, charge, db, reply }) {
    const { layout, paths } = parseGetArguments(args);
    const work = new Work(charge);
    const root = readDocument(db, args[1], work);
    if (root === undefined) return reply.null();
    const legacy = paths.every((path) => path.legacy);
    const count = replyMeter();
    const results = paths.map((path): [string, string] => {
      const text = textAt(root, path, legacy, count);
      if (text === undefined) throw missingPathError(path);
      return [quote(path.text), text];
    });
    const text = paths.length === 1 ? results[0][1] : objectOf(new Map(results));
    reply.latin1(laidOut(text, layout, work));
  },
});

export const mget = command({
  name: "json.mget",
  summary: "Returns the JSON at a path in each of several keys.",
  syntax: "key [key ...] path",
  arity: -3,
  keys: keyRange(1, -2),
  flags: ["readonly"],
  run({ args, charge, db, reply }) {
    const path = parsePath(args[args.length - 1]);
    const work = new Work(charge);
    reply.array(args.length - 2);
    for (const key of args.slice(1, -1)) {
      const root = db.typeOf(key) === "json" ? readDocument(db, key, work) : undefined;
      const text = root && textAt(root, path, path.legacy);
      if (text === undefined) reply.null();
      else reply.latin1(text);
    }
  },
});

export const type = command({
  name: "json.type",
  summary: "Returns the type of each JSON value at a path.",
  syntax: "key [path]",
  arity: -2,
  keys: firstKeyInspected,
  flags: ["readonly"],
  run(context) {
    const { reply } = context;
    const target = new Target(context, optionalPath(context));
    const types = target.matches().map((match) => match.type);
    // RedisJSON puts one more array around its RESP3 reply, and clients take it off.
    if (reply.protocol === 3) reply.array(1);
    if (target.root === undefined) reply.null();
    else target.reply(target.path.legacy ? types.slice(0, 1) : types, (name) => reply.latin1(name));
  },
});

export const objkeys = command({
  name: "json.objkeys",
  summary: "Returns the keys of each object at a path.",
  syntax: "key [path]",
  arity: -2,
  keys: firstKey,
  flags: ["readonly"],
  run(context) {
    const { reply } = context;
    const target = new Target(context, optionalPath(context));
    target.read({ types: ["object"], apply: (object) => object }, (object) => {
      reply.array(object.size);
      for (const { key } of object.children()) reply.latin1(unquote(key));
    });
  },
});

export const lengths = (
  [
    ["json.objlen", "object", "members"],
    ["json.arrlen", "array", "elements"],
    ["json.strlen", "string", "bytes"],
  ] as const
).map(([name, type, unit]) =>
  command({
    name,
    summary: `Counts the ${unit} of each ${type} at a path.`,
    syntax: "key [path]",
    arity: -2,
    keys: firstKey,
    flags: ["readonly"],
    run(context) {
      const apply = (value: JsonValue): number =>
        type === "string" ? unquote(value.text).length : value.size;
      const target = new Target(context, optionalPath(context));
      target.read({ types: [type], apply }, (length) => context.reply.integer(length));
    },
  }),
);

export const debugMemory = command({
  name: "json.debug|memory",
  summary: "Returns the stored size in bytes of each JSON value at a path.",
  syntax: "key [path]",
  arity: -3,
  keys: keyAt(2, "none"),
  flags: ["readonly"],
  run(context) {
    const { args, reply } = context;
    const target = new Target(context, optionalPath(context, 3), args[2]);
    const sizes = target.matches().map(({ start, end }) => end - start);
    if (!target.path.legacy) return target.reply(sizes, (size) => reply.integer(size));
    if (target.root !== undefined && sizes.length === 0) throw missingPathError(target.path);
    reply.integer(sizes.at(0) ?? 0);
  },
});
