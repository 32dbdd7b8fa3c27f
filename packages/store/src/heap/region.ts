/**
 * From this size on glibc always maps an allocation by itself, so that freeing it really shrinks
 * the process. Its pages become resident only when they are touched.
 */
export const MAPPED_BYTES = 32 * 1024 * 1024;

/** A stretch of memory, seen as bytes, 16-bit halves and 32-bit words. */
export class Region {
  readonly bytes: Buffer;
  readonly halves: Uint16Array;
  readonly words: Int32Array;

  constructor(
    readonly memory: ArrayBuffer,
    offset = 0,
    length = memory.byteLength,
  ) {
    this.bytes = Buffer.from(memory, offset, length);
    this.halves = new Uint16Array(memory, offset, length / 2);
    this.words = new Int32Array(memory, offset, length / 4);
  }
}

/** Stands where a region has gone, or has yet to come. */
export const NO_REGION = new Region(new ArrayBuffer(0));

/**
 * Gives memory back at once. Left to the collector it could stay for minutes, as an idle process
 * collects nothing; a buffer that is transferred to a closed port is freed on the spot.
 */
export function discard(memory: ArrayBuffer): void {
  const { port1 } = new MessageChannel();
  port1.close();
  port1.postMessage(null, [memory]);
}
