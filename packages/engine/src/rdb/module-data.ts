import type { Slice } from "#resp";
import { RdbError } from "./format.js";
import type { RdbInput } from "./input.js";
import type { ForeignValue, RdbValue } from "./model.js";
import type { RdbOutput } from "./output.js";

/** A module's data is a series of tagged fields, so it can be skipped without the module. */
const Field = { end: 0, signed: 1, unsigned: 2, float: 3, double: 4, string: 5 } as const;

/** A module's id is nine of these characters, six bits each, and ten bits of version. */
const ALPHABET = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";
const VERSION_BITS = 10n;

/** RedisJSON and Valkey's JSON module store a document as its text, under this name and version. */
export const JSON_MODULE = "ReJSON-RL";
const JSON_ID = (packName(JSON_MODULE) << VERSION_BITS) | 3n;

export function readModuleValue(input: RdbInput): RdbValue | ForeignValue {
  const id = input.wideLength();
  const firstString = skipFields(input);
  if (id === JSON_ID && firstString !== undefined) return { type: "json", bytes: firstString };
  return { type: "foreign", module: unpackName(id >> VERSION_BITS) };
}

export function writeJson(output: RdbOutput, text: Slice): void {
  output.length(JSON_ID);
  output.length(Field.string);
  output.string(text);
  output.length(Field.end);
}

/** Skips what a module saved outside any key, and returns the module's name. */
export function skipModuleState(input: RdbInput): string {
  const id = input.wideLength();
  skipFields(input);
  return unpackName(id >> VERSION_BITS);
}

function skipFields(input: RdbInput): Slice | undefined {
  let firstString: Slice | undefined;
  for (let tag = input.length(); tag !== Field.end; tag = input.length()) {
    if (tag === Field.signed || tag === Field.unsigned) input.length();
    else if (tag === Field.float) input.bytes(4);
    else if (tag === Field.double) input.bytes(8);
    else if (tag === Field.string) {
      const string = input.string();
      firstString ??= string;
    } else throw new RdbError(`a module's field has the unknown tag ${tag}`);
  }
  return firstString;
}

function packName(name: string): bigint {
  return [...name].reduce((bits, letter) => (bits << 6n) | BigInt(ALPHABET.indexOf(letter)), 0n);
}

function unpackName(bits: bigint): string {
  let name = "";
  for (let shift = 48n; shift >= 0n; shift -= 6n) name += ALPHABET[Number((bits >> shift) & 63n)];
  return name;
}
