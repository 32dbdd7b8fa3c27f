import { type Reply, type ReplyWriter } from "#resp";
import { errorOfReply, QuorateError } from "./errors.js";

/** A command's argument. Strings are sent as UTF-8. */
export type Argument = string | number | bigint | Uint8Array;

/** A reply, with `Text` for its strings. An error inside an array is a value. */
export type Value<Text = string> =
  | Text
  | string
  | number
  | bigint
  | boolean
  | null
  | QuorateError
  | Value<Text>[]
  | { [field: string]: Value<Text> };

export function writeCommand(writer: ReplyWriter, name: string, args: readonly Argument[]): void {
  writer.array(args.length + 1);
  writer.text(name);
  for (const arg of args) {
    if (typeof arg === "string") writer.text(arg);
    else if (typeof arg === "number" || typeof arg === "bigint") writer.text(numberText(arg));
    else if (arg instanceof Uint8Array) writer.bytes(bufferOf(arg));
    else throw new QuorateError("ERR", `${name} was given ${typeof arg} as an argument`);
  }
}

function numberText(value: number | bigint): string {
  return value === Infinity ? "+inf" : value === -Infinity ? "-inf" : String(value);
}

function bufferOf(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Turns a bulk string into what the caller wants. It may not keep the bytes that it is given. */
export type Decoder<Text> = (bytes: Buffer, start?: number, end?: number) => Text;
export const asString: Decoder<string> = (bytes, start, end) =>
  bytes.toString(undefined, start, end);
export const asBuffer: Decoder<Buffer> = (bytes, start, end) =>
  Buffer.from(bytes.subarray(start, end));

export function valueOf<Text>(reply: Reply, decode: Decoder<Text>): Value<Text> {
  switch (reply.type) {
    case "bulk":
    case "verbatim":
      return decode(reply.bytes);
    case "simple":
      return reply.text;
    case "error":
      return errorOfReply(reply.text);
    case "bignumber":
      return BigInt(reply.text);
    case "null":
      return null;
    case "integer":
    case "double":
    case "boolean":
      return reply.value;
    case "map":
      return objectOf(reply.items, decode);
    default:
      return reply.items.map((item) => valueOf(item, decode));
  }
}

function objectOf<Text>(items: readonly Reply[], decode: Decoder<Text>): Value<Text> {
  const entries: [string, Value<Text>][] = [];
  for (let i = 0; i < items.length; i += 2) {
    const field = valueOf(items[i], asString) as string | number;
    entries.push([String(field), valueOf(items[i + 1], decode)]);
  }
  return Object.fromEntries(entries);
}

/** A string that is sent as a status line, such as `+OK`. */
export class SimpleString {
  constructor(readonly text: string) {}
}

/** What a handler may return. An object or a `Map` is sent as a map, and an `Error` as an error. */
export type Result =
  | string
  | Uint8Array
  | number
  | bigint
  | boolean
  | null
  | undefined
  | void
  | SimpleString
  | Error
  | readonly Result[]
  | ReadonlySet<Result>
  | ReadonlyMap<Result, Result>
  | { readonly [field: string]: Result };

/** A value that holds itself must fail the same way everywhere, not at the end of some stack. */
const DEEPEST_NESTING = 100;

/** Writes what a user's handler returned. Nothing at all is `OK`. */
export function writeResult(reply: ReplyWriter, result: Result, depth = 0): void {
  if (depth > DEEPEST_NESTING)
    throw new Error(`the reply nests over ${DEEPEST_NESTING} levels deep`);
  if (result === undefined && depth === 0) reply.ok();
  else if (result === undefined || result === null) reply.null();
  else if (typeof result === "string") reply.text(result);
  else if (typeof result === "boolean") reply.boolean(result);
  else if (typeof result === "bigint") writeBigInteger(reply, result);
  else if (typeof result === "number" && Number.isSafeInteger(result)) reply.integer(result);
  else if (typeof result === "number") reply.double(result);
  else if (result instanceof Uint8Array) reply.bytes(bufferOf(result));
  else if (result instanceof SimpleString) reply.simple(result.text);
  else if (result instanceof Error) reply.error(errorTextOf(result));
  else for (const item of writeHeader(reply, result)) writeResult(reply, item, depth + 1);
}

function writeBigInteger(reply: ReplyWriter, value: bigint): void {
  if (BigInt.asIntN(64, value) === value) reply.integer(value);
  else reply.bigNumber(String(value));
}

function writeHeader(reply: ReplyWriter, value: object): readonly Result[] {
  if (Array.isArray(value) || value instanceof Set) {
    const items = [...(value as Iterable<Result>)];
    reply[Array.isArray(value) ? "array" : "set"](items.length);
    return items;
  }
  const pairs = (value instanceof Map ? [...value] : Object.entries(value)) as Result[][];
  reply.map(pairs.length);
  return pairs.flat();
}

/** The error reply for what a handler threw. A message that starts with a code keeps it. */
export function errorTextOf(thrown: unknown): string {
  const message = thrown instanceof Error ? thrown.message : String(thrown);
  return Buffer.from(/^[A-Z]{2,} /.test(message) ? message : `ERR ${message}`).toString("latin1");
}
