import { copyBytes, lengthOf, type Slice, sliceOf } from "#resp";
import { Crc64 } from "./crc64.js";
import { LENGTH_32, LENGTH_64 } from "./format.js";

const FIRST_CHUNK_BYTES = 256;
const LARGEST_CHUNK_BYTES = 256 * 1024;

/** Takes a chunk, which is its to keep. */
export type ByteSink = (chunk: Buffer) => void;

/** Writes RDB's numbers and strings to a sink in chunks, and keeps their checksum. */
export class RdbOutput {
  private readonly checksum = new Crc64();
  private chunk = Buffer.allocUnsafe(FIRST_CHUNK_BYTES);
  private used = 0;

  constructor(private readonly sink: ByteSink) {}

  byte(value: number): void {
    this.reserve(1);
    this.chunk[this.used++] = value;
  }

  bytes({ buffer, start, end }: Slice): void {
    this.reserve(end - start);
    copyBytes(buffer, start, end, this.chunk, this.used);
    this.used += end - start;
  }

  int64(value: number | bigint): void {
    this.reserve(8);
    this.used = this.chunk.writeBigInt64LE(BigInt(value), this.used);
  }

  uint64BigEndian(value: bigint): void {
    this.reserve(8);
    this.used = this.chunk.writeBigUInt64BE(BigInt.asUintN(64, value), this.used);
  }

  double(value: number): void {
    this.reserve(8);
    this.used = this.chunk.writeDoubleLE(value, this.used);
  }

  /** A number in the encoding of lengths, which keeps its lowest 64 bits. */
  length(value: number | bigint): void {
    if (value < 0 || value > 0xffffffff) {
      this.byte(LENGTH_64);
      return this.uint64BigEndian(BigInt(value));
    }
    const length = Number(value);
    if (length < 0x40) return this.byte(length);
    this.reserve(5);
    if (length < 0x4000) {
      this.used = this.chunk.writeUInt16BE(0x4000 | length, this.used);
    } else {
      this.byte(LENGTH_32);
      this.used = this.chunk.writeUInt32BE(length, this.used);
    }
  }

  string(value: Slice): void {
    this.length(lengthOf(value));
    this.bytes(value);
  }

  text(value: string): void {
    this.string(sliceOf(value));
  }

  /** Ends the output with the checksum of all that came before. */
  finish(): void {
    this.flush();
    this.sink(this.checksum.digest());
  }

  private reserve(bytes: number): void {
    if (this.used + bytes <= this.chunk.length) return;
    this.flush();
    const usual = Math.min(4 * this.chunk.length, LARGEST_CHUNK_BYTES);
    this.chunk = Buffer.allocUnsafe(Math.max(bytes, usual));
  }

  private flush(): void {
    const written = this.chunk.subarray(0, this.used);
    this.used = 0;
    this.checksum.update(written);
    this.sink(written);
  }
}
