import type { Slice } from "#resp";

const SEED = 0xadc83b19;
const FACTOR_HIGH = 0xc6a4a793 | 0;
const FACTOR_LOW = 0x5bd1e995;

/** A 64-bit word as two 32-bit halves, which is many times faster than a bigint. */
export class Word64 {
  high = 0;
  low = 0;

  /** Little-endian, from up to eight bytes. */
  load(buffer: Buffer, start: number, end: number): this {
    this.high = this.low = 0;
    for (let at = end - 1; at >= start; at--) {
      this.high = (this.high << 8) | (this.low >>> 24);
      this.low = (this.low << 8) | buffer[at];
    }
    return this;
  }

  xor(other: Word64): this {
    this.high ^= other.high;
    this.low ^= other.low;
    return this;
  }

  /** `word ^= word >>> 47` */
  fold(): this {
    this.low ^= this.high >>> 15;
    return this;
  }

  /** Multiplies by the hash's factor. The low half is split so that each product is exact. */
  scramble(): this {
    const { high, low } = this;
    const lowerProduct = (low & 0xffff) * FACTOR_LOW;
    const upperProduct = (low >>> 16) * FACTOR_LOW + Math.floor(lowerProduct / 0x10000);
    const carry = Math.floor(upperProduct / 0x10000);
    this.high = (carry + Math.imul(high, FACTOR_LOW) + Math.imul(low, FACTOR_HIGH)) | 0;
    this.low = Math.imul(low, FACTOR_LOW);
    return this;
  }
}

/** Austin Appleby's MurmurHash64A, with the seed that the HyperLogLog format fixes. */
export function murmurHash64({ buffer, start, end }: Slice): Word64 {
  const hash = new Word64();
  hash.low = end - start;
  hash.scramble().low ^= SEED;
  const block = new Word64();
  for (; start + 8 <= end; start += 8) {
    hash
      .xor(
        block
          .load(buffer, start, start + 8)
          .scramble()
          .fold()
          .scramble(),
      )
      .scramble();
  }
  if (start < end) hash.xor(block.load(buffer, start, end)).scramble();
  return hash.fold().scramble().fold();
}
