/** The Jones polynomial, bit-reversed, in halves. */
const POLYNOMIAL_HIGH = 0x95ac9329 | 0;
const POLYNOMIAL_LOW = 0xac4bc9b5 | 0;

/** For each byte, the low half of its remainder and then the high half. */
const REMAINDERS = Int32Array.from({ length: 512 }, (_, index) => {
  let low = index >> 1;
  let high = 0;
  for (let bit = 0; bit < 8; bit++) {
    const mask = -(low & 1);
    low = ((low >>> 1) | (high << 31)) ^ (POLYNOMIAL_LOW & mask);
    high = (high >>> 1) ^ (POLYNOMIAL_HIGH & mask);
  }
  return index % 2 === 0 ? low : high;
});

export const CHECKSUM_BYTES = 8;

/** The running CRC-64 that ends RDB files and `DUMP` payloads. */
export class Crc64 {
  private low = 0;
  private high = 0;

  update(bytes: Uint8Array): this {
    let { low, high } = this;
    for (let at = 0; at < bytes.length; at++) {
      const row = ((low ^ bytes[at]) & 0xff) << 1;
      low = ((low >>> 8) | (high << 24)) ^ REMAINDERS[row];
      high = (high >>> 8) ^ REMAINDERS[row + 1];
    }
    this.low = low;
    this.high = high;
    return this;
  }

  /** The checksum as it is stored, least significant byte first. */
  digest(): Buffer {
    const bytes = Buffer.allocUnsafe(CHECKSUM_BYTES);
    bytes.writeInt32LE(this.low, 0);
    bytes.writeInt32LE(this.high, 4);
    return bytes;
  }
}
