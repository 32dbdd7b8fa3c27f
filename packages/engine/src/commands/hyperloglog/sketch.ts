import { type Slice, sliceOf, viewOf } from "#resp";
import { type Database, KEEP_DEADLINE } from "#store";
import { CommandError } from "../../errors.js";
import { REGISTER_COUNT } from "./registers.js";
import { encodeRun, MAX_SPARSE_RANK, mergeSparse, raiseSparse } from "./sparse.js";

/*
 * Redis's format: "HYLL", the encoding, three spare bytes, and a cached count in eight
 * little-endian bytes whose top bit marks it stale. Dense registers follow in six bits each, lowest
 * bit first.
 */
const MAGIC = "HYLL";
const ENCODING_AT = 4;
const COUNT_AT = 8;
const HEADER_BYTES = 16;
const STALE = 0x80;
const DENSE = 0;
const SPARSE = 1;
const REGISTER_BITS = 6;
const REGISTER_MASK = 2 ** REGISTER_BITS - 1;
const DENSE_BYTES = HEADER_BYTES + (REGISTER_COUNT * REGISTER_BITS) / 8;

/** Redis's default for `hll-sparse-max-bytes`. */
export const MAX_SPARSE_BYTES = 3000;

/** A HyperLogLog in a string. Changes go to a copy, so an error midway leaves the key as it was. */
export class Sketch {
  private constructor(
    private bytes: Buffer,
    /** Whether `bytes` differ from what is stored, and are therefore this object's own. */
    public changed: boolean,
  ) {}

  static open(db: Database, key: Slice): Sketch | undefined {
    const value = db.get(key);
    if (value === undefined) return undefined;
    const bytes = viewOf(value);
    const isValid =
      bytes.length >= HEADER_BYTES &&
      bytes.toString("latin1", 0, MAGIC.length) === MAGIC &&
      (bytes[ENCODING_AT] === SPARSE ||
        (bytes[ENCODING_AT] === DENSE && bytes.length === DENSE_BYTES));
    if (isValid) return new Sketch(bytes, false);
    throw new CommandError("WRONGTYPE Key is not a valid HyperLogLog string value.");
  }

  static empty(): Sketch {
    const header = Buffer.alloc(HEADER_BYTES);
    header.write(MAGIC, "latin1");
    header[ENCODING_AT] = SPARSE;
    return new Sketch(Buffer.concat([header, Buffer.from(encodeRun(0, REGISTER_COUNT))]), true);
  }

  get isDense(): boolean {
    return this.bytes[ENCODING_AT] === DENSE;
  }

  /** The count that a Redis server cached in the string, unless it is stale. */
  get cachedCount(): bigint | undefined {
    if (this.bytes[HEADER_BYTES - 1] & STALE) return undefined;
    return this.bytes.readBigUInt64LE(COUNT_AT);
  }

  /** Raises each of `registers` to this sketch's value. */
  mergeInto(registers: Uint8Array): void {
    if (!this.isDense) return mergeSparse(this.bytes, HEADER_BYTES, registers);
    for (let index = 0; index < REGISTER_COUNT; index++) {
      registers[index] = Math.max(registers[index], this.denseRank(index));
    }
  }

  /** Raises one register, unless it is that high already. */
  raise(index: number, rank: number): void {
    if (!this.isDense) {
      const raised =
        rank <= MAX_SPARSE_RANK &&
        raiseSparse(this.bytes, HEADER_BYTES, { index, rank }, MAX_SPARSE_BYTES);
      if (raised) return this.adopt(raised);
      this.makeDense();
    }
    if (rank > this.denseRank(index)) this.setDenseRank(index, rank);
  }

  makeDense(): void {
    if (this.isDense) return;
    const registers = new Uint8Array(REGISTER_COUNT);
    this.mergeInto(registers);
    this.adopt(Buffer.concat([this.bytes.subarray(0, HEADER_BYTES)], DENSE_BYTES));
    this.bytes[ENCODING_AT] = DENSE;
    registers.forEach((rank, index) => this.setDenseRank(index, rank));
  }

  save(db: Database, key: Slice): void {
    this.ownBytes()[HEADER_BYTES - 1] |= STALE;
    db.set(key, sliceOf(this.bytes), KEEP_DEADLINE);
  }

  private adopt(bytes: Buffer): void {
    this.changed ||= bytes !== this.bytes;
    this.bytes = bytes;
  }

  private ownBytes(): Buffer {
    if (!this.changed) this.adopt(Buffer.from(this.bytes));
    return this.bytes;
  }

  /** Every three bytes hold four whole registers. */
  private denseRank(index: number): number {
    const { bytes } = this;
    const at = HEADER_BYTES + 3 * (index >> 2);
    const group = bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16);
    return (group >> (REGISTER_BITS * (index & 3))) & REGISTER_MASK;
  }

  private setDenseRank(index: number, rank: number): void {
    const bytes = this.ownBytes();
    const at = HEADER_BYTES + 3 * (index >> 2);
    const shift = REGISTER_BITS * (index & 3);
    const others = bytes.readUIntLE(at, 3) & ~(REGISTER_MASK << shift);
    bytes.writeUIntLE(others | (rank << shift), at, 3);
  }
}
