import { type Slice, sliceOf } from "#resp";
import type { Context } from "../../context.js";
import { CommandError, syntaxError } from "../../errors.js";
import { Edits } from "../edits.js";
import { Work } from "../limits.js";
import { type ParsedJson, parseJson } from "../parser.js";
import { parsePath, type Path } from "../path/parser.js";
import { select } from "../path/select.js";
import { readDocument, writeDocument } from "../storage.js";
import type { JsonType, JsonValue } from "../value.js";

export const LEGACY_ROOT = sliceOf(".");

export function missingKeyError(): CommandError {
  return new CommandError("ERR could not perform this operation on a key that doesn't exist");
}

export function missingPathError({ text }: Path): CommandError {
  return new CommandError(`ERR Path '${text}' does not exist`);
}

/** The path of a command whose last argument, at this position, is an optional one. */
export function optionalPath({ args }: Context, position = 2): Slice {
  if (args.length > position + 1) throw syntaxError();
  return args.at(position) ?? LEGACY_ROOT;
}

export function saveDocument(
  { db, notify }: Context,
  key: Slice,
  text: string,
  event: string,
): void {
  writeDocument(db, key, text);
  notify("module", event, key);
}

/** What a command does with each value that its path matches. */
export interface Operation<Result> {
  readonly types: readonly JsonType[];
  readonly apply: (value: JsonValue, edits: Edits) => Result;
}

/** The key and the path of a command, and the chores that all JSON commands share. */
export class Target {
  readonly work: Work;
  readonly path: Path;
  readonly root: JsonValue | undefined;

  constructor(
    private readonly context: Context,
    path: Slice,
    private readonly key = context.args[1],
  ) {
    this.work = new Work(context.charge);
    this.root = readDocument(context.db, key, this.work);
    this.work.spend(path.end - path.start);
    this.path = parsePath(path);
  }

  parse(json: Slice): ParsedJson {
    return parseJson(json, this.work);
  }

  matches(): JsonValue[] {
    return this.root === undefined ? [] : select(this.path, this.root);
  }

  /** Applies an operation that changes nothing. A legacy path means its first match. */
  read<Result>(operation: Operation<Result>, write: (result: Result) => void): void {
    const matches = this.matches();
    // With a legacy path, only the commands for objects take a path that leads nowhere as nil.
    const nothing = operation.types.includes("object") ? matches.length === 0 : !this.root;
    if (nothing && this.path.legacy) return this.context.reply.null();
    this.reply(
      this.apply(operation, this.path.legacy ? matches.slice(0, 1) : matches).results,
      write,
    );
  }

  /** Applies an operation and stores the outcome. A match of another type has no result. */
  update<Result>(event: string, operation: Operation<Result>): (Result | undefined)[] {
    const { results, edits } = this.apply(operation, this.matches());
    this.save(edits, event);
    return results;
  }

  /** Returns how many changes took effect. */
  save(edits: Edits, event: string): number {
    if (edits.isEmpty) return 0;
    const { text, count } = edits.apply();
    saveDocument(this.context, this.key, text, event);
    return count;
  }

  /** An array with nil for each match of another type, or for a legacy path the last result. */
  reply<Result>(results: readonly (Result | undefined)[], write: (result: Result) => void): void {
    const { reply } = this.context;
    const shown = this.path.legacy ? [results.findLast((result) => result !== undefined)] : results;
    if (!this.path.legacy) reply.array(shown.length);
    for (const result of shown) {
      if (result === undefined) reply.null();
      else write(result);
    }
  }

  private apply<Result>(
    { types, apply }: Operation<Result>,
    matches: readonly JsonValue[],
  ): { results: (Result | undefined)[]; edits: Edits } {
    if (this.root === undefined) throw missingKeyError();
    if (this.path.legacy && !matches.some(({ type }) => types.includes(type))) {
      if (matches.length === 0) throw missingPathError(this.path);
      throw new CommandError(
        `WRONGTYPE wrong type of path value - expected ${types[0]} but found ${matches[0].type}`,
      );
    }
    const edits = new Edits(this.root);
    const results = matches.map((value) =>
      types.includes(value.type) ? apply(value, edits) : undefined,
    );
    return { results, edits };
  }
}
