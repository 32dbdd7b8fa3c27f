import { lengthOf, type Slice, sliceOf } from "#resp";
import { ensure, LENGTH_32, LENGTH_64, RdbError, StringForm } from "./format.js";
import { decompress } from "./lzf.js";

/** Bytes that can be read from any position, such as a file. */
export interface ByteSource {
  readonly sizeBytes: number;
  /** Exactly these bytes, in a buffer that is never written again. */
  read(position: number, length: number): Buffer;
}

export function sourceOf({ buffer, start, end }: Slice): ByteSource {
  return {
    sizeBytes: end - start,
    read: (position, length) => buffer.subarray(start + position, start + position + length),
  };
}

const WINDOW_BYTES = 256 * 1024;
/** The longest string that Redis accepts from a client by default. */
const LONGEST_STRING_BYTES = 512 * 1024 * 1024;

/** Reads RDB's numbers and strings from a source, one window of it at a time. */
export class RdbInput {
  private window: Buffer = Buffer.alloc(0);
  private windowPosition: number;
  private at = 0;

  constructor(
    private readonly source: ByteSource,
    position = 0,
  ) {
    this.windowPosition = position;
  }

  static over(bytes: Slice): RdbInput {
    return new RdbInput(sourceOf(bytes));
  }

  get position(): number {
    return this.windowPosition + this.at;
  }

  get remainingBytes(): number {
    return this.source.sizeBytes - this.position;
  }

  /** The bytes read since an earlier position, if the window still holds them. */
  since(position: number): Slice | undefined {
    const start = position - this.windowPosition;
    return start < 0 ? undefined : { buffer: this.window, start, end: this.at };
  }

  peek(): number {
    const byte = this.byte();
    this.at--;
    return byte;
  }

  byte(): number {
    const at = this.advance(1);
    return this.window[at];
  }

  bytes(count: number): Slice {
    const start = this.advance(count);
    return { buffer: this.window, start, end: start + count };
  }

  /** A little-endian signed integer of up to six bytes. */
  signed(count: number): number {
    const at = this.advance(count);
    return this.window.readIntLE(at, count);
  }

  /** A little-endian unsigned integer of up to six bytes. */
  unsigned(count: number): number {
    const at = this.advance(count);
    return this.window.readUIntLE(at, count);
  }

  int64(): bigint {
    const at = this.advance(8);
    return this.window.readBigInt64LE(at);
  }

  uint32BigEndian(): number {
    const at = this.advance(4);
    return this.window.readUInt32BE(at);
  }

  uint64BigEndian(): bigint {
    const at = this.advance(8);
    return this.window.readBigUInt64BE(at);
  }

  double(): number {
    const at = this.advance(8);
    return this.window.readDoubleLE(at);
  }

  length(): number {
    const first = this.byte();
    if (first < 0x40) return first;
    if (first < 0x80) return ((first & 0x3f) << 8) | this.byte();
    if (first === LENGTH_32) return this.uint32BigEndian();
    if (first === LENGTH_64) return Number(this.uint64BigEndian());
    throw new RdbError(`a length starts with the unknown byte ${first}`);
  }

  /** A number in the encoding of lengths that may need all of its 64 bits. */
  wideLength(): bigint {
    if (this.peek() !== LENGTH_64) return BigInt(this.length());
    this.byte();
    return this.uint64BigEndian();
  }

  string(): Slice {
    const form = this.peek();
    if (form < StringForm.int8) return this.bytes(this.stringLength());
    this.byte();
    if (form <= StringForm.int32) return decimal(this.signed(1 << (form - StringForm.int8)));
    ensure(form === StringForm.lzf, "a string has an unknown encoding");
    const packedBytes = this.stringLength();
    const length = this.stringLength();
    return sliceOf(decompress(this.bytes(packedBytes), length));
  }

  private stringLength(): number {
    const length = this.length();
    ensure(length <= LONGEST_STRING_BYTES, "a string is longer than 512 MiB");
    return length;
  }

  /** Moves past `count` bytes, and returns where in the window they start. */
  private advance(count: number): number {
    if (this.at + count > this.window.length) {
      const { position, remainingBytes } = this;
      ensure(count <= remainingBytes, "the data ends too early");
      const length = Math.min(remainingBytes, Math.max(count, WINDOW_BYTES));
      this.window = this.source.read(position, length);
      this.windowPosition = position;
      this.at = 0;
    }
    this.at += count;
    return this.at - count;
  }
}

/** The string that an integer encoding stands for. */
export function decimal(value: number | bigint): Slice {
  return sliceOf(String(value));
}

/** Opens a packed container whose first four bytes give its own size. */
export function openSized(container: Slice, kind: string): RdbInput {
  const input = RdbInput.over(container);
  ensure(input.unsigned(4) === lengthOf(container), `a ${kind} is not of the size it declares`);
  return input;
}
