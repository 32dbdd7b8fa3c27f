import { Copier } from "./copier.js";
import { formatDouble } from "./double.js";
import type { Args, Slice } from "./slice.js";

export type Protocol = 2 | 3;

/** Thrown when a reply outgrows `ReplyWriter.limitLength`. */
export class ReplyTooLargeError extends Error {}

const CR = 0x0d;
const LF = 0x0a;
const SIMPLE = 0x2b;
const ERROR = 0x2d;
const INTEGER = 0x3a;
const BULK = 0x24;
const ARRAY = 0x2a;
const MAP = 0x25;
const SET = 0x7e;
const PUSH = 0x3e;

/** A type byte, a sign, the digits of a safe integer and CRLF. */
const LONGEST_HEADER_BYTES = 20;
const DEFAULT_SLAB_BYTES = 64 * 1024;

/**
 * Encodes replies straight into a buffer, as RESP2 or RESP3.
 *
 * Text passed to `simple`, `error` and `latin1` holds one byte in each character, so bytes that a
 * client sent come back unchanged. Bytes handed out by `take` are never written again: the writer
 * moves on through its slab, and starts another when that is full.
 */
export class ReplyWriter {
  protocol: Protocol = 2;

  private readonly copier = new Copier();
  private buffer: Buffer;
  /** The bytes not yet taken are `buffer[start, end)`. */
  private start = 0;
  private end = 0;
  /** The value of `length` that the present reply may not pass. */
  private ceiling = Infinity;

  constructor(private readonly slabBytes = DEFAULT_SLAB_BYTES) {
    this.buffer = Buffer.allocUnsafeSlow(slabBytes);
  }

  /** The number of bytes written and not yet taken. Also a mark to `rewind` to. */
  get length(): number {
    return this.end - this.start;
  }

  /** Hands over everything written so far. */
  take(): Buffer {
    const taken = this.buffer.subarray(this.start, this.end);
    this.start = this.end;
    this.dropOversizedSlab();
    return taken;
  }

  /** The bytes written since a mark, valid until the next write. */
  since(mark: number): Buffer {
    return this.buffer.subarray(this.start + mark, this.end);
  }

  /** Points `into` at what has not been taken. It is valid until the next write. */
  peek(into: Slice): Slice {
    into.buffer = this.buffer;
    into.start = this.start;
    into.end = this.end;
    return into;
  }

  /** Whether what was written since a mark is an error. */
  isErrorAt(mark: number): boolean {
    return mark < this.length && this.buffer[this.start + mark] === ERROR;
  }

  /** Forgets what was written since `length` was `mark`. */
  rewind(mark: number): void {
    this.end = this.start + mark;
    if (mark === 0) this.dropOversizedSlab();
  }

  /** Makes writes throw `ReplyTooLargeError` rather than take `length` past this. */
  limitLength(maxBytes: number): void {
    this.ceiling = maxBytes;
  }

  /** Throws `ReplyTooLargeError` now if this many more bytes would pass the limit. */
  expect(bytes: number): void {
    if (this.length + bytes > this.ceiling) throw new ReplyTooLargeError();
  }

  ok(): void {
    this.reserve(5);
    const { buffer, end } = this;
    buffer[end] = SIMPLE;
    buffer[end + 1] = 0x4f;
    buffer[end + 2] = 0x4b;
    buffer[end + 3] = CR;
    buffer[end + 4] = LF;
    this.end = end + 5;
  }

  simple(text: string): void {
    this.line("+", oneLine(text));
  }

  /** `message` starts with its code, as in `ERR syntax error`. */
  error(message: string): void {
    this.line("-", oneLine(message));
  }

  integer(value: number | bigint): void {
    if (typeof value === "number" && value >= 0 && value <= 0x7fffffff) this.header(INTEGER, value);
    else this.line(":", String(value));
  }

  bulk(value: Slice): void {
    this.bulkRange(value.buffer, value.start, value.end);
  }

  /** The value, or nil if there is none. */
  bulkOrNull(value: Slice | undefined): void {
    if (value === undefined) this.null();
    else this.bulkRange(value.buffer, value.start, value.end);
  }

  bytes(value: Buffer): void {
    this.bulkRange(value, 0, value.length);
  }

  bulkRange(source: Buffer, start: number, end: number): void {
    this.header(BULK, end - start);
    this.reserve(end - start + 2);
    this.copier.copy(source, start, end, this.buffer, this.end);
    this.endLine(this.end + end - start);
  }

  /** A bulk string in UTF-8. */
  text(value: string): void {
    const length = Buffer.byteLength(value);
    this.header(BULK, length);
    this.reserve(length + 2);
    this.endLine(this.end + this.buffer.write(value, this.end, length));
  }

  /** A bulk string with one byte for each character. */
  latin1(value: string): void {
    this.header(BULK, value.length);
    this.line("", value);
  }

  null(): void {
    this.line("", this.protocol === 3 ? "_" : "$-1");
  }

  nullArray(): void {
    this.line("", this.protocol === 3 ? "_" : "*-1");
  }

  double(value: number): void {
    if (this.protocol === 3) this.line(",", formatDouble(value));
    else this.latin1(formatDouble(value));
  }

  boolean(value: boolean): void {
    if (this.protocol === 3) this.line("#", value ? "t" : "f");
    else this.integer(value ? 1 : 0);
  }

  bigNumber(digits: string): void {
    if (this.protocol === 3) this.line("(", oneLine(digits));
    else this.latin1(digits);
  }

  /** Text for people to read. `format` has three characters. */
  verbatim(value: Buffer | string, format = "txt"): void {
    const bytes = typeof value === "string" ? Buffer.from(value) : value;
    if (this.protocol === 2) return this.bytes(bytes);
    this.line("=", `${bytes.length + 4}\r\n${format}:${bytes.toString("latin1")}`);
  }

  array(count: number): void {
    this.header(ARRAY, count);
  }

  /** Followed by `pairs` keys, each with its value. */
  map(pairs: number): void {
    if (this.protocol === 3) this.header(MAP, pairs);
    else this.header(ARRAY, pairs * 2);
  }

  set(count: number): void {
    this.header(this.protocol === 3 ? SET : ARRAY, count);
  }

  push(count: number): void {
    this.header(this.protocol === 3 ? PUSH : ARRAY, count);
  }

  /** Puts a header before the elements written since `mark`, for a count that was not known then. */
  wrap(mark: number, kind: "array" | "map" | "set", count: number): void {
    const bodyBytes = this.length - mark;
    this[kind](count);
    const header = this.buffer.toString("latin1", this.start + mark + bodyBytes, this.end);
    const at = this.start + mark;
    this.buffer.copyWithin(at + header.length, at, at + bodyBytes);
    this.buffer.write(header, at, "latin1");
  }

  /** An array of bulk strings: the form in which clients send a command. */
  command(args: Args): void {
    this.array(args.length);
    for (const arg of args) this.bulk(arg);
  }

  /** Bytes that are already encoded. */
  raw(source: Buffer, start = 0, end = source.length): void {
    this.reserve(end - start);
    this.copier.copy(source, start, end, this.buffer, this.end);
    this.end += end - start;
  }

  private header(type: number, count: number): void {
    let digits = 1;
    for (let bound = 10; count >= bound; bound *= 10) digits++;
    this.reserve(digits + 3);
    const { buffer, end } = this;
    buffer[end] = type;
    for (let at = end + digits, rest = count; at > end; at--) {
      const quotient = (rest / 10) | 0;
      buffer[at] = 0x30 + rest - quotient * 10;
      rest = quotient;
    }
    this.endLine(end + digits + 1);
  }

  private line(type: string, text: string): void {
    this.reserve(type.length + text.length + 2);
    const { buffer } = this;
    let at = this.end;
    if (type !== "") buffer[at++] = type.charCodeAt(0);
    if (text.length > LONGEST_HEADER_BYTES) at += buffer.write(text, at, text.length, "latin1");
    else for (let i = 0; i < text.length; i++) buffer[at++] = text.charCodeAt(i);
    this.endLine(at);
  }

  private endLine(at: number): void {
    this.buffer[at] = CR;
    this.buffer[at + 1] = LF;
    this.end = at + 2;
  }

  private reserve(bytes: number): void {
    this.expect(bytes);
    if (this.end + bytes <= this.buffer.length) return;
    const { length } = this;
    const grown = Buffer.allocUnsafeSlow(Math.max(this.slabBytes, 2 * length + bytes));
    this.buffer.copy(grown, 0, this.start, this.end);
    this.buffer = grown;
    this.start = 0;
    this.end = length;
  }

  /** One huge reply must not pin its buffer for the writer's whole life. */
  private dropOversizedSlab(): void {
    if (this.buffer.length <= 16 * this.slabBytes) return;
    this.buffer = Buffer.allocUnsafeSlow(this.slabBytes);
    this.start = this.end = 0;
  }
}

/**
 * A line break inside a status or an error would end it early and forge the next reply. Text that
 * is not already one byte to a character is sent as UTF-8, or its low bytes could spell one.
 */
function oneLine(text: string): string {
  const bytes = /[\u0100-\uffff]/.test(text) ? Buffer.from(text).toString("latin1") : text;
  return bytes.replace(/[\r\n]/g, " ");
}
