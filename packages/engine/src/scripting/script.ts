import { createHash } from "node:crypto";
import { latin1Of, lengthOf, type Slice, sliceOf, splitInline } from "#resp";
import { CommandError } from "../errors.js";

/** In the order in which `FUNCTION LIST` prints them. */
export const SCRIPT_FLAGS = [
  "no-writes",
  "allow-oom",
  "allow-stale",
  "no-cluster",
  "allow-cross-slot-keys",
] as const;

export type ScriptFlag = (typeof SCRIPT_FLAGS)[number];

/** Lua code, with one byte in each character, and its SHA-1 in lower case. */
export interface Source {
  readonly code: string;
  readonly sha: string;
}

/** A script of `EVAL`. One with no `#!lua` line has no flags, and is checked as it goes. */
export interface Script extends Source {
  readonly flags: readonly ScriptFlag[] | undefined;
}

export interface LibraryFunction {
  readonly name: string;
  readonly description?: string;
  readonly flags: readonly ScriptFlag[];
}

export interface Library extends Source {
  readonly name: string;
  /** In the order in which they were registered. */
  readonly functions: readonly LibraryFunction[];
}

const LONGEST_SHEBANG_BYTES = 4096;
const LONGEST_CODE_BYTES = 8 * 1024 * 1024;

export function codeOf(source: Slice): string {
  if (lengthOf(source) <= LONGEST_CODE_BYTES) return latin1Of(source);
  throw new CommandError(`ERR Lua code may not be longer than ${LONGEST_CODE_BYTES} bytes`);
}

export function sha1Of(bytes: Buffer): string {
  return createHash("sha1").update(bytes).digest("hex");
}

export function isScriptFlag(word: string): word is ScriptFlag {
  return SCRIPT_FLAGS.some((flag) => flag === word);
}

/** The code for Lua to compile. The line break of a `#!` line stays, so that lines keep their numbers. */
export function withoutShebang(code: string): string {
  return code.startsWith("#!") ? code.slice(code.indexOf("\n")) : code;
}

function shebangWords(code: string, noLineEnd: string, badQuotes: string): string[] {
  const end = code.indexOf("\n");
  if (end < 0 || end > LONGEST_SHEBANG_BYTES) throw new CommandError(`ERR ${noLineEnd}`);
  const words = splitInline(Buffer.from(code.slice(0, end), "latin1"));
  if (words === undefined) throw new CommandError(`ERR ${badQuotes}`);
  return words.map((word) => latin1Of(sliceOf(word)));
}

/** The flags of a first line such as `#!lua flags=no-writes,allow-oom`. */
export function scriptFlagsOf(code: string): ScriptFlag[] | undefined {
  if (!code.startsWith("#!")) return undefined;
  const [engine, ...options] = shebangWords(
    code,
    "Invalid script shebang",
    "Invalid engine in script shebang",
  );
  if (engine !== "#!lua")
    throw new CommandError(`ERR Unexpected engine in script shebang: ${engine}`);
  return options.flatMap((option) => {
    if (!option.startsWith("flags="))
      throw new CommandError(`ERR Unknown lua shebang option: ${option}`);
    const list = option.slice("flags=".length);
    return (list === "" ? [] : list.split(",")).map((flag) => {
      if (isScriptFlag(flag)) return flag;
      throw new CommandError(`ERR Unexpected flag in script shebang: ${flag}`);
    });
  });
}

export const BAD_NAME =
  "Library names can only contain letters, numbers, or underscores(_) and must be at least one character long";

export function isValidName(name: string): boolean {
  return /^\w+$/.test(name);
}

/** The name in a first line such as `#!lua name=queue`. */
export function libraryNameOf(code: string): string {
  if (!code.startsWith("#!")) throw new CommandError("ERR Missing library metadata");
  const invalid = "Invalid library metadata";
  const [engine, ...options] = shebangWords(code, invalid, invalid);
  let name: string | undefined;
  for (const option of options) {
    if (!/^name=/i.test(option))
      throw new CommandError(`ERR Invalid metadata value given: ${option}`);
    if (name !== undefined) {
      throw new CommandError("ERR Invalid metadata value, name argument was given multiple times");
    }
    name = option.slice("name=".length);
  }
  if (name === undefined) throw new CommandError("ERR Library name was not given");
  if (!isValidName(name)) throw new CommandError(`ERR ${BAD_NAME}`);
  if (engine.toLowerCase() !== "#!lua")
    throw new CommandError(`ERR Engine '${engine.slice(2)}' not found`);
  return name;
}
