/** Block sizes go up by 8 bytes to 128, then by eighths of a power of two. */

/** A larger block is left to `LargeBlocks`. */
export const LARGEST_SLOT_BYTES = 256 * 1024;

export function sizeClassOf(bytes: number): number {
  if (bytes <= 128) return (bytes + 7) >> 3;
  const shift = 28 - Math.clz32(bytes - 1);
  return 8 * shift - 23 + ((bytes - 1) >> shift);
}

/** The size of the block that a request for `bytes` gets. */
export function blockBytesFor(bytes: number): number {
  if (bytes <= 128 || bytes > LARGEST_SLOT_BYTES) return (bytes + 7) & ~7;
  const shift = 28 - Math.clz32(bytes - 1);
  return (((bytes - 1) >> shift) + 1) << shift;
}
