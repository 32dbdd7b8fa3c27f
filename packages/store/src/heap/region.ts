/** One allocation from the system, seen as bytes, 16-bit halves and 32-bit words. */
export class Region {
  readonly bytes: Buffer;
  readonly halves: Uint16Array;
  readonly words: Int32Array;
  private readonly memory: ArrayBuffer;

  constructor(sizeBytes: number) {
    this.memory = new ArrayBuffer(sizeBytes);
    this.bytes = Buffer.from(this.memory);
    this.halves = new Uint16Array(this.memory);
    this.words = new Int32Array(this.memory);
  }

  /**
   * Gives the memory back at once. Left to the collector it could stay for minutes, as an idle
   * process collects nothing; a buffer that is transferred to a closed port is freed on the spot.
   */
  discard(): void {
    const { port1 } = new MessageChannel();
    port1.close();
    port1.postMessage(null, [this.memory]);
  }
}

/** Stands where a region has gone, or has yet to come. */
export const NO_REGION = new Region(0);
