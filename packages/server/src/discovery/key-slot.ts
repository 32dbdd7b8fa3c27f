export const SLOT_COUNT = 16384;

const CRC16_POLYNOMIAL = 0x1021;

/** Redis Cluster's slot: the CRC-16/XMODEM of the key, or of its first non-empty `{tag}`. */
export function keySlot(key: Buffer): number {
  const open = key.indexOf("{");
  const close = open === -1 ? -1 : key.indexOf("}", open);
  let crc = 0;
  for (const byte of close > open + 1 ? key.subarray(open + 1, close) : key) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc & 0x8000 ? CRC16_POLYNOMIAL : 0);
    crc &= 0xffff;
  }
  return crc % SLOT_COUNT;
}
