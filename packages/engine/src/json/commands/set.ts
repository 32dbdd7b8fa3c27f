import { keywordOf, latin1Of, type Slice } from "#resp";
import { command } from "../../context.js";
import { arityError, CommandError, syntaxError } from "../../errors.js";
import { firstKey, firstKeyWritten, keyRange } from "../../key-specs.js";
import { Edits } from "../edits.js";
import { Work } from "../limits.js";
import { mergePatch } from "../merge-patch.js";
import { type ParsedJson, parseJson } from "../parser.js";
import { parsePath, type Path } from "../path/parser.js";
import { select } from "../path/select.js";
import { readDocument } from "../storage.js";
import { JsonValue } from "../value.js";
import { missingKeyError, optionalPath, saveDocument, Target } from "./target.js";

interface Assignment {
  /** The new text for a place, given what is there. */
  readonly textFor: (old: JsonValue | undefined) => string;
  readonly nesting: number;
  readonly mayCreate: boolean;
  readonly mayReplace: boolean;
}

function assignmentOf({ text, nesting }: ParsedJson, condition = ""): Assignment {
  return {
    textFor: () => text,
    nesting,
    mayCreate: condition !== "xx",
    mayReplace: condition !== "nx",
  };
}

/** The document after a value is put at a path, or nothing if there is no place for it. */
function assign(
  root: JsonValue | undefined,
  path: Path,
  assignment: Assignment,
): string | undefined {
  const { textFor, nesting, mayCreate, mayReplace } = assignment;
  if (root === undefined) {
    if (!mayCreate) return undefined;
    if (path.segments.length === 0) return textFor(undefined);
    throw new CommandError("ERR new objects must be created at the root");
  }
  const edits = new Edits(root);
  const matches = select(path, root);
  if (mayReplace) for (const match of matches) edits.replace(match, textFor(match), nesting);
  if (mayCreate && matches.length === 0) addMember(root, path, assignment, edits);
  return edits.isEmpty ? undefined : edits.apply().text;
}

/** A path that matches nothing can add its last name to the objects that the rest of it matches. */
function addMember(
  root: JsonValue,
  path: Path,
  { textFor, nesting }: Assignment,
  edits: Edits,
): void {
  const { descends, selectors } = path.segments[path.segments.length - 1];
  const [last] = selectors;
  if (descends || selectors.length > 1) return;
  const parents = select({ ...path, segments: path.segments.slice(0, -1) }, root);
  if (last.kind === "index" && parents.some(({ type }) => type === "array")) {
    throw new CommandError("ERR array index out of range");
  }
  if (last.kind !== "name") return;
  const text = `${last.key}:${textFor(undefined)}`;
  for (const parent of parents)
    if (parent.type === "object") edits.insert(parent, { text, nesting });
}

export const set = command({
  name: "json.set",
  summary: "Sets the JSON value at a path.",
  syntax: "key path value [NX|XX]",
  arity: -4,
  keys: firstKeyWritten,
  flags: ["write", "denyoom"],
  run(context) {
    const { args, reply } = context;
    const condition = args.length > 4 ? keywordOf(args[4]) : undefined;
    if (args.length > 5 || ![undefined, "nx", "xx"].includes(condition)) throw syntaxError();
    const target = new Target(context, args[2]);
    const text = assign(target.root, target.path, assignmentOf(target.parse(args[3]), condition));
    if (text === undefined) return reply.null();
    saveDocument(context, args[1], text, "json.set");
    reply.ok();
  },
});

export const mset = command({
  name: "json.mset",
  summary: "Sets JSON values in several keys, all or none.",
  syntax: "key path value [key path value ...]",
  arity: -4,
  keys: keyRange(1, -1, 3, "write"),
  flags: ["write", "denyoom"],
  run(context) {
    const { args, db, reply } = context;
    if (args.length % 3 !== 1) throw arityError("json.mset");
    const work = new Work(context.charge);
    const pending = new Map<string, { key: Slice; root: JsonValue }>();
    for (let i = 1; i < args.length; i += 3) {
      const key = args[i];
      const name = latin1Of(key);
      const root = pending.get(name)?.root ?? readDocument(db, key, work);
      const text = assign(root, parsePath(args[i + 1]), assignmentOf(parseJson(args[i + 2], work)));
      if (text !== undefined) pending.set(name, { key, root: new JsonValue(text, work) });
    }
    for (const { key, root } of pending.values())
      saveDocument(context, key, root.source, "json.mset");
    reply.ok();
  },
});

export const merge = command({
  name: "json.merge",
  summary: "Merges a JSON value into those at a path, as RFC 7396 says.",
  syntax: "key path value",
  arity: 4,
  keys: firstKeyWritten,
  flags: ["write", "denyoom"],
  run(context) {
    const { args, reply } = context;
    const target = new Target(context, args[2]);
    const parsed = target.parse(args[3]);
    const patch = new JsonValue(parsed.text, target.work);
    if (patch.type === "null" && target.root !== undefined && target.path.segments.length > 0) {
      removeMatches(target, target.root, "json.merge");
      return reply.ok();
    }
    const textFor = (old: JsonValue | undefined): string => mergePatch(old, patch);
    const text = assign(target.root, target.path, { ...assignmentOf(parsed), textFor });
    if (text === undefined) return reply.null();
    saveDocument(context, args[1], text, "json.merge");
    reply.ok();
  },
});

function removeMatches(target: Target, root: JsonValue, event: string): number {
  const edits = new Edits(root);
  for (const match of target.matches()) edits.remove(match);
  return target.save(edits, event);
}

export const [del, forget] = ["json.del", "json.forget"].map((name) =>
  command({
    name,
    summary: "Deletes the JSON values at a path, and counts them.",
    syntax: "key [path]",
    arity: -2,
    keys: firstKeyWritten,
    flags: ["write"],
    run(context) {
      const { args, db, notify, reply } = context;
      const target = new Target(context, optionalPath(context));
      if (target.root === undefined) return reply.integer(0);
      if (target.path.segments.length > 0) {
        return reply.integer(removeMatches(target, target.root, "json.del"));
      }
      db.delete(args[1]);
      notify("module", "json.del", args[1]);
      reply.integer(1);
    },
  }),
);

const CLEARED: Readonly<Record<string, string | undefined>> = {
  object: "{}",
  array: "[]",
  integer: "0",
  number: "0",
};

export const clear = command({
  name: "json.clear",
  summary: "Empties the arrays and objects at a path, and zeroes the numbers.",
  syntax: "key [path]",
  arity: -2,
  keys: firstKey,
  flags: ["write"],
  run(context) {
    const target = new Target(context, optionalPath(context));
    if (target.root === undefined) throw missingKeyError();
    const edits = new Edits(target.root);
    for (const match of target.matches()) {
      const cleared = CLEARED[match.type];
      if (cleared !== undefined && cleared !== match.text) edits.replace(match, cleared);
    }
    context.reply.integer(target.save(edits, "json.clear"));
  },
});
