/** At this multiple of the limit, writers wait for eviction. */
const CEILING = 1.04;

/** The share of the limit that all nodes together may have in flight. */
const IN_FLIGHT = 0.04;

/** If eviction frees nothing for this long, writers get an error in place of a wait. */
const LONGEST_STALL_MS = 4000;

export interface MemoryFacts {
  readonly usedBytes: number;
  /** 0 is no limit. */
  readonly limitBytes: number;
  /** Whether eviction, or the freeing of what was deleted, can lower the memory. */
  readonly canShrink: boolean;
  /** The nodes that take writes, and so share what may be in flight. */
  readonly writers: number;
  readonly nowMs: number;
}

/**
 * Decides how much a node may write.
 *
 * A write takes its memory only when it applies, and eviction follows a round later still. So it is
 * the bytes in flight that overshoot the limit, and each node keeps its own within the room under a
 * ceiling. A node that lags sees room that others have taken since, so it also keeps within a fixed
 * share, which is all that it can add above the ceiling.
 */
export class Budget {
  outOfMemory = false;
  /** The bytes of commands that may wait for the log. */
  writeRoomBytes = Infinity;
  private limitBytes = 0;
  private usedBytes = 0;
  /**
   * Raises the ceiling after the limit was lowered, and sinks by half of what is freed. Writers
   * thus go on, at a slower pace than eviction, in place of waiting for all of it.
   */
  private graceBytes = 0;
  private progressAtMs = 0;

  update({ usedBytes, limitBytes, canShrink, writers, nowMs }: MemoryFacts): void {
    const excessBytes = limitBytes === 0 ? 0 : Math.max(usedBytes - limitBytes, 0);
    const freedBytes = Math.max(this.usedBytes - usedBytes, 0);
    this.graceBytes =
      limitBytes === this.limitBytes ? this.graceBytes - freedBytes / 2 : excessBytes;
    if (excessBytes === 0 || this.graceBytes < 0) this.graceBytes = 0;
    this.limitBytes = limitBytes;
    this.usedBytes = usedBytes;

    const roomBytes = Math.max(CEILING * limitBytes + this.graceBytes - usedBytes, 0);
    if (roomBytes > 0 || freedBytes > 0) this.progressAtMs = nowMs;
    const stalled = nowMs - this.progressAtMs > LONGEST_STALL_MS;
    this.outOfMemory = excessBytes > 0 && (!canShrink || stalled);
    const shareBytes = (IN_FLIGHT * limitBytes) / writers;
    // Out of memory, the commands that are let in need none.
    this.writeRoomBytes =
      limitBytes === 0 || this.outOfMemory ? Infinity : Math.min(roomBytes, shareBytes);
  }
}
