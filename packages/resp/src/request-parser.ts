import { CommandReader } from "./command-reader.js";
import { splitInline } from "./inline.js";
import { ProtocolError } from "./protocol-error.js";
import { ReplyWriter } from "./reply-writer.js";
import { type Args, type Slice, sliceOf } from "./slice.js";

export interface RequestLimits {
  readonly maxArguments: number;
  readonly maxValueBytes: number;
  readonly maxRequestBytes: number;
  readonly maxInlineBytes: number;
  /** Redis's word for the limits on a client that has not logged in, used in its errors. */
  readonly unauthenticated?: boolean;
}

export const DEFAULT_REQUEST_LIMITS: RequestLimits = {
  maxArguments: 1024 * 1024,
  maxValueBytes: 512 * 1024 * 1024,
  maxRequestBytes: 1024 * 1024 * 1024,
  maxInlineBytes: 64 * 1024,
};

const CR = 0x0d;
const LF = 0x0a;
const STAR = 0x2a;
const DOLLAR = 0x24;
const MINUS = 0x2d;
const LONGEST_COUNT_DIGITS = 18;
const INCOMPLETE = -Infinity;
const NOTHING = Buffer.alloc(0);

/**
 * Finds commands in a client's bytes, which may arrive in any pieces.
 *
 * A command that arrived whole is read in place. The tail of a chunk that ends mid-command moves
 * to a buffer that grows by doubling, and the scan resumes where it stopped, so the cost is linear
 * however small the pieces are. Memory is taken for bytes that arrived, never for a claimed length.
 */
export class RequestParser {
  /** The last command in RESP form, even if it was sent inline. */
  readonly request: Slice = sliceOf(NOTHING);

  private buffer: Buffer = NOTHING;
  /** Whether `buffer` is ours to append to, or a chunk that was fed. */
  private ownsBuffer = false;
  /** The unread bytes are `buffer[start, end)`, and those before `scanned` are checked. */
  private start = 0;
  private end = 0;
  private scanned = 0;
  /** How many arguments of the command at `start` are still to be scanned; 0 before its header. */
  private missingArguments = 0;
  /** Where the last command began. */
  private lastStart = 0;
  private readonly reader = new CommandReader();

  constructor(public limits: RequestLimits = DEFAULT_REQUEST_LIMITS) {}

  get unreadBytes(): number {
    return this.end - this.start;
  }

  /** Adds `chunk[0, length)`. The chunk must stay unchanged until `next` runs dry or `detach`. */
  feed(chunk: Buffer, length = chunk.length): void {
    if (this.unreadBytes === 0) {
      this.adopt(chunk, length, false);
      return;
    }
    if (!this.ownsBuffer || this.end + length > this.buffer.length) this.moveUnread(length);
    this.end += chunk.copy(this.buffer, this.end, 0, length);
  }

  /** Copies whatever is unread, so that the caller may reuse the chunk that it fed. */
  detach(): void {
    if (this.unreadBytes > 0) {
      if (!this.ownsBuffer) this.moveUnread(0);
    } else if (this.ownsBuffer) {
      this.adopt(NOTHING, 0, false);
      this.request.buffer = NOTHING;
      this.reader.release();
    }
  }

  /**
   * The next command, valid until the next call; or `undefined` until more bytes arrive.
   * @throws ProtocolError
   */
  next(): Args | undefined {
    while (this.start < this.end) {
      const plain = this.scanned === this.start ? this.readPlain() : undefined;
      if (plain !== undefined) return plain;
      const complete = this.buffer[this.start] === STAR ? this.scanArray() : this.scanInline();
      if (!complete) break;
      this.lastStart = this.start;
      this.start = this.scanned;
      const { buffer, start, end } = this.request;
      if (start < end) return this.reader.read(buffer, start);
    }
    this.detach();
    return undefined;
  }

  /** Makes `next` give its last command again. Nothing may have been fed since. */
  putBack(): void {
    this.start = this.scanned = this.lastStart;
  }

  /** Nearly every command is small and has arrived whole. The scans below deal with the rest. */
  private readPlain(): Args | undefined {
    const { buffer, start, limits, reader } = this;
    const args = reader.tryRead(buffer, start, this.end);
    if (args === undefined || args.length > limits.maxArguments) return undefined;
    if (reader.end - start > Math.min(limits.maxValueBytes, limits.maxRequestBytes))
      return undefined;
    this.found(buffer, start, reader.end);
    this.lastStart = start;
    this.start = this.scanned = reader.end;
    return args;
  }

  private scanArray(): boolean {
    const { buffer, limits } = this;
    if (this.missingArguments === 0) {
      const count = this.scanCount("multibulk");
      if (count === INCOMPLETE) return false;
      if (count <= 0) return this.found(NOTHING, 0, 0);
      if (count > limits.maxArguments) {
        throw this.tooLong("multibulk", `${limits.maxArguments} arguments (max-arguments)`);
      }
      this.missingArguments = count;
    }
    for (; this.missingArguments > 0; this.missingArguments--) {
      const header = this.scanned;
      if (header === this.end) return false;
      if (buffer[header] !== DOLLAR) {
        throw new ProtocolError(`expected '$', got '${String.fromCharCode(buffer[header])}'`);
      }
      const length = this.scanCount("bulk");
      if (length === INCOMPLETE) return false;
      const valueEnd = this.scanned + length + 2;
      this.checkValue(length, valueEnd - this.start);
      this.scanned = valueEnd > this.end ? header : valueEnd;
      if (valueEnd > this.end) return false;
    }
    return this.found(buffer, this.start, this.scanned);
  }

  private checkValue(length: number, requestBytes: number): void {
    const { maxValueBytes, maxRequestBytes } = this.limits;
    if (length < 0) throw new ProtocolError("invalid bulk length");
    if (length > maxValueBytes) {
      throw this.tooLong("bulk", `${maxValueBytes} bytes in a value (max-value-size)`);
    }
    if (requestBytes > maxRequestBytes) {
      throw this.tooLong("bulk", `${maxRequestBytes} bytes in a request (max-request-size)`);
    }
  }

  private tooLong(kind: string, limit: string): ProtocolError {
    return new ProtocolError(
      this.limits.unauthenticated
        ? `unauthenticated ${kind} length`
        : `invalid ${kind} length: the limit is ${limit}`,
    );
  }

  /** Reads the number after the type byte at `scanned`, and moves past its line. */
  private scanCount(kind: string): number {
    const { buffer, end } = this;
    const negative = this.scanned + 1 < end && buffer[this.scanned + 1] === MINUS;
    const first = this.scanned + (negative ? 2 : 1);
    let count = 0;
    let at = first;
    for (; at < end && buffer[at] !== CR; at++) {
      const digit = buffer[at] - 0x30;
      if (digit < 0 || digit > 9 || at - first === LONGEST_COUNT_DIGITS) break;
      count = count * 10 + digit;
    }
    if (at === end || (at + 1 === end && buffer[at] === CR)) return INCOMPLETE;
    const padded = buffer[first] === 0x30 && (negative || at > first + 1);
    if (at === first || padded || buffer[at] !== CR) {
      throw new ProtocolError(`invalid ${kind} length`);
    }
    this.scanned = at + 2;
    return negative ? -count : count;
  }

  private scanInline(): boolean {
    const { buffer, start, end, limits } = this;
    const newline = buffer.subarray(0, end).indexOf(LF, this.scanned);
    this.scanned = newline === -1 ? end : newline + 1;
    if (this.scanned - start > limits.maxInlineBytes) {
      throw new ProtocolError(
        `too big inline request: the limit is ${limits.maxInlineBytes} bytes (max-inline-size)`,
      );
    }
    if (newline === -1) return false;
    const words = splitInline(buffer.subarray(start, newline));
    if (words === undefined) throw new ProtocolError("unbalanced quotes in request");
    if (words.length === 0) return this.found(NOTHING, 0, 0);
    const writer = new ReplyWriter(64);
    writer.command(words.map(sliceOf));
    const encoded = writer.take();
    return this.found(encoded, 0, encoded.length);
  }

  private found(buffer: Buffer, start: number, end: number): true {
    const { request } = this;
    if (request.buffer !== buffer) request.buffer = buffer;
    request.start = start;
    request.end = end;
    return true;
  }

  private moveUnread(extraBytes: number): void {
    const { unreadBytes } = this;
    const scannedBytes = this.scanned - this.start;
    const moved = Buffer.allocUnsafe(2 * unreadBytes + extraBytes);
    this.buffer.copy(moved, 0, this.start, this.end);
    this.adopt(moved, unreadBytes, true);
    this.scanned = scannedBytes;
  }

  private adopt(buffer: Buffer, length: number, owned: boolean): void {
    this.buffer = buffer;
    this.ownsBuffer = owned;
    this.start = this.scanned = 0;
    this.end = length;
  }
}
