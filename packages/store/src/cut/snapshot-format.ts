/**
 * A snapshot of the keyspace is a run of chunks. Each ends with a CRC-32 that continues from the
 * chunk before, so a chunk that is damaged, lost or out of place is noticed before it is parsed.
 *
 *     first chunk  magic, version, whether seeded, seed, the size of each database
 *     key          database, form, usage, [deadline], [due], key, then
 *                    a string's length, or a collection's number of sequences and header
 *     piece        bytes of the string, until it has its length
 *     sequence     the number of its entries
 *     entry        field, value
 *     end          END, in place of a key's database
 *
 * An item never spans two chunks, and what came before says which kind comes next. Counts and
 * lengths are LEB128, and fixed-width integers are little-endian.
 */

import { crc32 } from "node:zlib";
import { copySlice, pointAt, readInt32, type Slice, writeInt32 } from "../bytes.js";
import type { Deadline } from "../types.js";

export const MAGIC = 0x59454b51;
export const VERSION = 1;
export const END = 0xff;

const CHECKSUM_BYTES = 4;
const LONGEST_COUNT_BYTES = 5;

/** The bytes are not a snapshot that this version can read. */
export class SnapshotError extends Error {
  constructor(reason: string) {
    super(`cannot read the keyspace snapshot: ${reason}`);
  }
}

export class ChunkWriter {
  private buffer = Buffer.allocUnsafe(1024);
  private length = 0;
  private checksum = 0;

  byte(value: number): void {
    this.reserve(1);
    this.buffer[this.length++] = value;
  }

  word(value: number): void {
    this.reserve(4);
    writeInt32(this.buffer, this.length, value);
    this.length += 4;
  }

  count(value: number): void {
    this.reserve(LONGEST_COUNT_BYTES);
    for (; value >= 0x80; value >>>= 7) this.buffer[this.length++] = value | 0x80;
    this.buffer[this.length++] = value;
  }

  time(value: Deadline): void {
    const exact = typeof value === "bigint";
    this.word(exact ? Number(BigInt.asIntN(32, value)) : value | 0);
    this.word(exact ? Number(value >> 32n) : Math.floor(value / 2 ** 32));
  }

  bytes(slice: Slice): void {
    this.count(slice.end - slice.start);
    this.reserve(slice.end - slice.start);
    this.length = copySlice(slice, this.buffer, this.length);
  }

  /** What was written since the last call, in memory of its own. Empty if that is nothing. */
  takeChunk(): Uint8Array {
    if (this.length === 0) return new Uint8Array(0);
    this.checksum = crc32(this.buffer.subarray(0, this.length), this.checksum);
    this.word(this.checksum);
    const chunk = new Uint8Array(this.buffer.subarray(0, this.length));
    this.length = 0;
    return chunk;
  }

  private reserve(bytes: number): void {
    if (this.length + bytes <= this.buffer.length) return;
    const larger = Buffer.allocUnsafe(this.length + bytes + this.buffer.length);
    this.buffer.copy(larger, 0, 0, this.length);
    this.buffer = larger;
  }
}

export class ChunkReader {
  private buffer: Buffer = Buffer.alloc(0);
  private at = 0;
  private end = 0;
  private checksum = 0;

  get exhausted(): boolean {
    return this.at === this.end;
  }

  open(chunk: Uint8Array): void {
    if (chunk.length <= CHECKSUM_BYTES) throw new SnapshotError("a chunk is too short");
    this.buffer = Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
    this.at = 0;
    this.end = chunk.length - CHECKSUM_BYTES;
    this.checksum = crc32(chunk.subarray(0, this.end), this.checksum);
    if (this.checksum !== this.buffer.readUInt32LE(this.end)) {
      throw new SnapshotError("a chunk fails its checksum");
    }
  }

  byte(): number {
    return this.buffer[this.skip(1)];
  }

  word(): number {
    return readInt32(this.buffer, this.skip(4));
  }

  count(): number {
    let value = 0;
    for (let shift = 0; shift < 7 * LONGEST_COUNT_BYTES; shift += 7) {
      const byte = this.byte();
      if (shift === 28 && byte > 7) break;
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) return value;
    }
    throw new SnapshotError("a count is too large");
  }

  time(): Deadline {
    const low = this.word() >>> 0;
    const high = this.word();
    const timeMs = high * 2 ** 32 + low;
    return Number.isSafeInteger(timeMs) ? timeMs : (BigInt(high) << 32n) + BigInt(low);
  }

  bytes(into: Slice): Slice {
    const start = this.skip(this.count());
    return pointAt(into, this.buffer, start, this.at);
  }

  private skip(bytes: number): number {
    if (bytes > this.end - this.at) throw new SnapshotError("an item runs past its chunk");
    this.at += bytes;
    return this.at - bytes;
  }
}
